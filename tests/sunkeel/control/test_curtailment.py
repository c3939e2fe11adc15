"""Curtailment always has a cause, or is reported as having none."""

import pytest

from sunkeel.control.curtailment import Curtailment, CurtailmentWatch
from tests.sunkeel.control.drawn_runs import Event, scripted_run
from tests.sunkeel.control.scans import seen
from tests.support import preset, utility

FULL = {"storage__battery__soc_initial": 0.9, "storage__supercap__soc_initial": 0.9, "simulation__devices": "typical"}


@pytest.mark.parametrize(
    ("overrides", "sun_kw", "events", "cause"),
    [
        ({}, [3000] * 300, [], Curtailment.NONE),
        ({"grid_support__export_limit_kw": 2000}, [3000] * 1500, [], Curtailment.EXPORT),
        ({}, [1000] * 60 + [5000] * 200, [], Curtailment.RAMP),
        ({}, [3000] * 900, [Event(10, "off", 890)], Curtailment.OPERATOR),
        ({"pv__reactive_share": 0.01}, [4000] * 900, [], Curtailment.VOLTAGE),
    ],
)
def test_the_cause_is_the_limit_that_binds(overrides, sun_kw, events, cause):
    run = scripted_run(utility(**FULL | overrides), sun_kw, events)
    assert run.controller.curtailment.cause is cause
    assert (run.pv_kw[-1] < 0.9 * sun_kw[-1]) == bool(cause)
    assert not run.is_unexplained[-100:].any()


def test_output_that_is_held_down_for_clouds_says_so():
    sun_kw = [750] * 100 + [*range(750, 300, -15), *range(300, 750, 15)] + [750] * 900
    run = scripted_run(preset("commercial-750kw"), sun_kw, [])
    assert run.controller.curtailment.cause is Curtailment.CLOUD_RESERVE


def test_a_limit_in_whole_percent_does_not_hold_pv_down():
    project = utility(
        **FULL, simulation__pv_step=0.01, simulation__pv_gain_error=-0.02, simulation__available_missing=True
    )
    assert scripted_run(project, [990] * 60 + [4000] * 1500, []).pv_kw[-1] == pytest.approx(4000)


def test_pv_far_under_both_the_sun_and_its_limit_has_no_cause():
    watch = CurtailmentWatch()
    watch.update(utility(), seen(utility(), 990, pv_available_kw=4000), Curtailment.RAMP, is_at_limit=False)
    assert (watch.cause, watch.is_unexplained) == (Curtailment.NONE, True)


def test_the_ramp_is_no_cause_once_output_has_stood_still_for_a_minute_and_three_windows():
    project, watch, flags = utility(), CurtailmentWatch(), []
    for _ in range(100):
        watch.update(project, seen(project, 990, pv_available_kw=None), Curtailment.RAMP, is_at_limit=True)
        flags.append(watch.is_unexplained)
    assert flags.index(True) == 91
