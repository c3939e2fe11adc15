import numpy as np
import pytest

from sunkeel import simulate
from sunkeel.studies.report.plots import decimated, draw
from tests.support import series, utility


def test_decimation_keeps_spikes_and_gaps():
    times_s, values = np.arange(86_401.0), np.zeros(86_401)
    values[[777, 778, 86_399]], values[40_000:50_000] = (9, -5, 3), np.nan
    kept_s, kept = decimated(times_s, values, 100)
    assert len(kept) <= 202
    assert {(777, 9), (778, -5), (86_399, 3)} <= set(zip(kept_s, kept, strict=True))
    assert np.isnan(kept).any()


@pytest.mark.filterwarnings("error")
def test_a_single_scan_of_a_plant_without_storage_can_be_drawn():
    project = utility(control__strategy="none", storage={})
    drawing = draw(simulate(project, series((1, 1000))).trace)
    assert "PCC voltage" in drawing
    assert "State of charge" not in drawing
