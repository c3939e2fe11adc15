import numpy as np
import pytest

from sunkeel import UnitReading
from sunkeel.control.soc_steps import SocInterpolator
from tests.support import utility

BATTERY = utility().storage["battery"]


def test_whole_percent_are_filled_in_by_counting_energy():
    socs = 0.6 - np.arange(600) * 1000 / BATTERY.efficiency / 3600 / BATTERY.energy_kwh
    interpolator = SocInterpolator(BATTERY, 1.0)
    assert [interpolator.update(UnitReading(1000, round(soc, 2), 900)) for soc in socs] == pytest.approx(socs, abs=1e-6)


def test_the_count_never_leaves_the_reading_by_more_than_half_a_step():
    interpolator = SocInterpolator(BATTERY, 1.0)
    assert [interpolator.update(UnitReading(1000, 0.6, 900)) for _ in range(600)][-1] == pytest.approx(0.595)


def test_a_fine_reading_is_left_alone():
    interpolator, socs = SocInterpolator(BATTERY, 1.0), [0.6, 0.5999, 0.5998, 0.7]
    assert [interpolator.update(UnitReading(0, soc, 900)) for soc in socs][2:] == socs[2:]
