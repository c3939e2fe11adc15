import numpy as np
import pytest

from sunkeel import simulate
from sunkeel.studies.scores import score
from sunkeel.studies.trace import Trace
from tests.support import series, utility

UNCONTROLLED = utility(control__strategy="none", storage__supercap__leakage_kw=0)


def test_a_step_of_460_kw_on_paper():
    scores = simulate(UNCONTROLLED, series((60, 1000), (50, 1460))).scores
    assert scores["ramp_compliance"] == pytest.approx(1 - 10 / 100)
    assert scores["ramp_excess_kwh"] == pytest.approx(10 * 360 / 3600)
    assert scores["available_kwh"] == pytest.approx((60 * 1000 + 50 * 1460) / 3600, abs=1e-5)
    assert (scores["peak_kva"], scores["lost_kwh"]) == (1460, 0)


def test_a_ramp_is_not_judged_across_a_gap_in_the_record():
    trace = simulate(UNCONTROLLED, series((60, 1000), (50, 1460))).trace
    times_s = trace.times_s + np.where(np.arange(110) >= 60, 600, 0)
    assert score(Trace(UNCONTROLLED, times_s, trace.columns))["ramp_compliance"] == 1
