"""Whole measured days, judged by an auditor that shares no code with Sunkeel."""

import pytest

from sunkeel import read_series, simulate
from tests.support import independent_audit, measured, utility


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
