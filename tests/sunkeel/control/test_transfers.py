"""Mode changes, stalls and tuning changes, on plants that lag."""

import numpy as np
import pytest
from scipy.ndimage import maximum_filter1d

from sunkeel.control.curtailment import Curtailment
from sunkeel.studies.sunshine import modelled_day
from tests.sunkeel.control.drawn_runs import Event, drawn_run, scripted_run
from tests.sunkeel.control.scans import swings
from tests.support import NOON_S, utility

FIRST_SCANS = 60  # a drawn run may start above the grid's limits, which outrank the ramp
WATCHDOG_TAIL_S = 3  # a slow inverter is then still falling to its safe limit


def own_steps_kw(run):
    """How much more the meter moved in each scan than the sun did at any time near it, while in Auto."""
    is_judged = run.is_auto & (np.arange(len(run.is_auto)) >= FIRST_SCANS)
    for start_s, kind, length_s in run.events:
        if kind in ("stall", "monitor") and length_s >= run.project.control.watchdog_s:
            resumed_s = start_s + np.argmax(run.is_auto[start_s:])
            is_judged[resumed_s : resumed_s + WATCHDOG_TAIL_S] = False
    return (abs(np.diff(run.pcc_kw)) - maximum_filter1d(abs(np.diff(run.sun_kw)), 21))[is_judged[1:]]


@pytest.mark.parametrize("seed", range(24))
def test_on_a_drawn_plant_it_neither_oscillates_nor_locks_up_nor_works_against_itself_nor_steps(seed):
    run = drawn_run(seed)
    limit_kw, rating_kw = run.project.control.ramp_limit_kw, run.project.pv.rating_kw
    is_curtailed, calm = run.sun_kw - run.pv_kw > 0.02 * rating_kw, slice(-300, None)

    assert not run.is_oscillating.any()
    assert swings(run.pcc_kw[calm], run.project.control.window_scans).max() <= 1.01 * limit_kw
    assert not is_curtailed[calm].any()
    assert run.is_unexplained.sum() < 60  # the alarm's delay
    assert (
        is_curtailed & (run.units_kw.sum(axis=1) > 0.02 * rating_kw) & run.is_auto
    ).sum() <= 10  # while an inverter follows
    assert own_steps_kw(run).max() <= limit_kw + run.project.simulation.profile.pv_step * rating_kw


def default_day(devices, *events):
    """From 10:30, where a cloud is passing."""
    project = utility(simulation__devices=devices)
    return scripted_run(project, modelled_day(project).after(NOON_S - 5400).values[:900], events)


@pytest.mark.parametrize("devices", ["ideal", "typical"])
def test_manual_and_back_during_a_cloud_makes_no_bump_and_curtails_nothing(devices):
    run = default_day(devices, Event(85, "manual", 25))
    assert swings(run.pcc_kw[80:130]).max() <= 100
    assert (run.sun_kw - run.pv_kw).sum() / 3600 < 5


@pytest.mark.parametrize("devices", ["ideal", "typical"])
@pytest.mark.parametrize(("start_s", "length_s"), [(85, 8), (300, 8), (300, 3), (300, 30)])
def test_after_a_freeze_output_goes_on_from_where_it_is(devices, start_s, length_s):
    run = default_day(devices, Event(start_s, "stall", length_s))
    resumed_s = start_s + np.argmax(run.is_auto[start_s:])
    assert swings(run.pcc_kw[resumed_s + 1 :][:60]).max() <= 100
    assert run.controller.curtailment.cause in (Curtailment.NONE, Curtailment.RAMP)


def test_control_stays_silent_while_slow_devices_are_still_falling_to_their_safe_state():
    run = default_day("harsh", Event(300, "stall", 8))
    assert not run.is_auto[308:312].any()
    assert run.pcc_kw[308:340].max() == run.pcc_kw[308]


def test_manual_charging_resumes_after_a_freeze_with_no_unit_feeding_another():
    events = [Event(130, "stall", 20), Event(100, "manual", 500)]
    run = scripted_run(utility(), [1000] * 60 + [4000] * 540, events)
    assert run.units_kw[99, 1] < -1000
    assert run.units_kw[150:].max() < 50
    assert run.pcc_kw[150:].min() > min(run.pcc_kw[[99, 149]]) - 100
    assert run.units_kw[-1, 1] == pytest.approx(run.units_kw[99, 1], abs=50)
