import pickle

import numpy as np
import pytest

from plcconfig.errors import InputError
from sunkeel.series_file import SeriesFile
from sunkeel.studies.share import share
from sunkeel.studies.share_demand import generated_demand, read_demand
from tests.support import preset, series, utility

TWIN = preset("twin-battery-10kw")


def test_the_generated_demand_follows_the_seed_and_the_batteries():
    first, again, other = (generated_demand(utility(simulation__seed=seed)).values for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)
    assert np.ptp(first.cumsum()) / 60 == pytest.approx(5500 * 16 / 24)
    assert np.abs(generated_demand(utility(storage__battery__power_kw=100)).values).max() == pytest.approx(90)


def test_the_equal_split_halves_the_total_until_a_battery_is_empty():
    done = []
    project = preset("twin-battery-10kw", storage__lead__soc_initial=0.35)
    result = pickle.loads(pickle.dumps(share(project, series((4, 2), step_s=900.0), progress=done.append)))
    assert result.equal.units_kw[:, 0] == pytest.approx([1, 1], abs=0.01)
    assert result.equal.units_kw[:, -1] == pytest.approx([2, 0], abs=0.01)
    assert result.summary()["equal_split"]["lead_throughput_kwh"] == pytest.approx(0.05 * 12 * 0.72, abs=1e-5)
    assert (done, done[-1]) == (sorted(done), 1)


def test_a_project_without_a_battery_is_refused():
    with pytest.raises(InputError, match="no battery"):
        share(utility(storage__battery__kind="supercapacitor"))


def test_a_long_gap_at_night_is_refused_and_not_taken_as_zero(tmp_path):
    hours = [hour for hour in range(72) if not 23 <= hour <= 27]
    rows = (f"2026-05-{12 + hour // 24}T{hour % 24:02}:00:00-05:00,{3 * (8 < hour % 24 < 16)}\n" for hour in hours)
    (tmp_path / "d.csv").write_text("time,p_kw\n" + "".join(rows))
    with pytest.raises(InputError, match="--gaps"):
        read_demand(SeriesFile(tmp_path / "d.csv"), TWIN)
