"""Whole measured days, judged by an auditor that shares no code with Sunkeel."""

import numpy as np
import pytest

from sunkeel import read_series, simulate
from tests.support import independent_audit, measured, preset, utility


@pytest.mark.parametrize("day", ["overcast", "clear", "variable", "very-variable"])
def test_two_level_is_physically_sound_and_scored_as_the_auditor_scores_it(day, tmp_path):
    pv = read_series(path := measured(f"data/6600kw-{day}.csv.gz"))
    result = simulate(utility(control__strategy="two-level"), pv, forecast=pv)
    result.trace.write_csv(tmp_path / "trace.csv")
    scores, faults = independent_audit().audit(tmp_path / "trace.csv", "utility-6600kw", path)
    assert faults == []
    assert {name: result.scores[name] for name in scores} == pytest.approx(scores, rel=1e-5, abs=0.005)
    if "variable" in day:
        uncontrolled = simulate(utility(control__strategy="none"), pv).scores
        assert scores["ramp_excess_kwh"] < uncontrolled["ramp_excess_kwh"]
        assert scores["peak_15min_kva"] < uncontrolled["peak_15min_kva"]


def audited(project, name, day, forecast):
    """The auditor is given the columns themselves, as the test above has it read their file."""
    path, auditor = measured(f"data/{day}.csv.gz"), independent_audit()
    expected = forecast and read_series(measured(f"data/6600kw-{forecast}-forecast.csv"))
    columns = simulate(project, read_series(path), forecast=expected).trace.columns
    np.testing.assert_allclose(auditor.read_columns(path)["pv_kw"], columns["pv_available_kw"], atol=0.1)
    assert auditor.impossibilities(auditor.PLANTS[name], columns) == []
    return auditor.scores(auditor.PLANTS[name], columns)


@pytest.mark.parametrize(
    ("day", "forecast"),
    [("variable", "variable"), ("very-variable", "clear"), ("clear", "overcast"), ("overcast", None)],
)
def test_predictive_holds_the_grids_limits_with_a_good_forecast_a_wrong_one_or_none(day, forecast):
    scores = audited(utility(), "utility-6600kw", f"6600kw-{day}", forecast)
    assert scores["ramp_compliance"] >= 0.995
    assert scores["peak_kva"] <= 6000
    assert scores["voltage_max_pu"] <= 1.012
    assert scores["lost_kwh"] <= max(0.04 * scores["available_kwh"], 250)
    assert day != "variable" or scores["peak_15min_kva"] <= 5600


@pytest.mark.parametrize(("day", "most_lost"), [("clear", 0.015), ("very-variable", 0.08), ("measured", 0.08)])
def test_predictive_holds_the_ramp_with_little_storage(day, most_lost):
    scores = audited(preset("commercial-750kw"), "commercial-750kw", f"750kw-{day}", None)
    assert scores["ramp_compliance"] >= 0.99
    assert scores["lost_kwh"] <= most_lost * scores["available_kwh"]
