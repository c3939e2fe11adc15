import numpy as np
import pytest

from tests.sunkeel.control.drawn_runs import scripted_run
from tests.sunkeel.control.scans import swings
from tests.support import utility


def run(sun_kw, **overrides):
    return scripted_run(utility(control__strategy="pi", simulation__devices="typical", **overrides), sun_kw, [])


def test_the_meter_follows_a_fall_at_its_share_of_the_ramp_limit():
    pcc_kw = run(np.interp(np.arange(400), [60, 120], [3000, 2000])).pcc_kw
    assert (pcc_kw[250] - pcc_kw[150]) / 100 == pytest.approx(-0.4 * 10, rel=0.05)
    assert swings(pcc_kw).max() <= 100


def test_it_holds_an_export_limit_at_the_meter_behind_a_load():
    result = run([3000] * 1800, grid_support__export_limit_kw=1000, simulation__site_load_kw=500)
    assert result.pcc_kw[-300:] == pytest.approx(1000, abs=33)


def test_too_high_a_gain_is_reported_as_an_oscillation():
    sun_kw = np.interp(np.arange(300), [60, 120], [3000, 2000])
    assert not run(sun_kw).is_oscillating.any()
    assert run(sun_kw, pi__gain=2).is_oscillating[-1]
