import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from sunkeel.control.response import Response, ResponseEstimator, assumed_response
from sunkeel.studies.sunshine import at_scan_rate, modelled_day
from tests.sunkeel.control.drawn_runs import scripted_run
from tests.sunkeel.control.scans import ONE_SCAN, swings
from tests.support import NOON_S, utility


def test_a_fractional_dead_time_is_shared_between_two_scans():
    assert Response(2.25, 0, 0).weights(1.0) == pytest.approx([0, 0.75, 0.25])


def test_a_lag_of_one_scan_halves_each_weight():
    assert Response(1, 1, 0).weights(1.0) == pytest.approx(np.array([16, 8, 4, 2, 1]) / 31)


@given(st.floats(0.1, 12), st.floats(0, 8), st.sampled_from([0.1, 1.0, 5.0]))
def test_a_steady_setpoint_is_metered_whole(dead_time_s, lag_s, scan_s):
    weights = Response(dead_time_s, lag_s, 0).weights(scan_s)
    assert sum(weights) == pytest.approx(1)
    assert min(weights) >= 0


def identified(setpoints_kw, readings_kw, noise_kw=1.0):
    estimator = ResponseEstimator(1.0, 100, assumed_response(1.0))
    for setpoint_kw, reading_kw in zip(setpoints_kw, readings_kw, strict=True):
        estimator.update(setpoint_kw, reading_kw, noise_kw)
    return estimator.response


@pytest.mark.parametrize(
    ("shares", "delay_s"), [([1], 1), ([0.5, 0.5], 1.5), ([0, 0, 0.7, 0.3], 3.3), ([0] * 7 + [1], 8)]
)
def test_the_delay_is_found_under_a_moving_sun(shares, delay_s):
    random = np.random.default_rng(1)
    setpoints_kw, sun_kw = random.normal(0, 40, 300).cumsum(), 3000 + 1500 * np.sin(np.arange(300) / 20)
    response = identified(setpoints_kw, sun_kw + lfilter(shares, 1, setpoints_kw) + random.normal(0, 1, 300))
    assert response.delay_s == pytest.approx(delay_s, rel=0.08)
    assert response.doubt_s < 0.3


def test_nothing_is_learnt_while_storage_rests():
    assert identified([0.0] * 300, np.random.default_rng(1).normal(3000, 1, 300)) == assumed_response(1.0)


def cloudy(response=None, scans=1200, **overrides):
    project = utility(simulation__devices="typical", **overrides)
    return scripted_run(project, modelled_day(project).after(NOON_S - 5340).values[:scans], [], response=response)


@pytest.mark.parametrize("dead_time_s", [0.3, 2.0, 6.0, 10.0])
def test_a_first_start_finds_the_plants_delay_with_no_swing_beyond_the_suns_own(dead_time_s):
    """The meter adds 0.3 s, the lag 0.3 s, and holding a setpoint for a scan half of one."""
    run = cloudy(simulation__storage_dead_time_s=dead_time_s)
    assert run.controller.observer.response.delay_s == pytest.approx(dead_time_s + 1.1, abs=0.5, rel=0.15)
    assert swings(run.pcc_kw).max() < swings(run.sun_kw).max()


@pytest.mark.parametrize("saved", [Response(10, 0, 0.1), Response(4, 7, 3)])
def test_a_saved_response_that_is_too_slow_is_unlearnt(saved):
    assert cloudy(saved).controller.observer.response.delay_s < 2


def test_a_plant_that_has_become_slower_makes_it_back_off_and_learn_again():
    run = cloudy(ONE_SCAN, simulation__storage_dead_time_s=4.0)
    assert run.is_oscillating[:200].any()
    assert not run.is_oscillating[400:].any()
    assert run.controller.observer.response.delay_s == pytest.approx(5.1, rel=0.15)


def test_a_scan_faster_than_the_meter_does_not_chase_it():
    project = utility(simulation__devices="typical", simulation__pcc_meter_period_s=1.0, control__scan_s=0.2)
    sun_kw = at_scan_rate(modelled_day(project), project).after(NOON_S - 5340).values[:3000]
    assert swings(scripted_run(project, sun_kw, []).pcc_kw, 50).max() < 0.25 * swings(sun_kw, 50).max()
