import numpy as np
import pytest

from plcconfig.signals import Measurement, UnitReading
from sunkeel import simulate
from sunkeel.control.strategy import Planning
from sunkeel.planning import planner
from sunkeel.planning.plan import Plan
from sunkeel.planning.scheduler import Scheduler
from tests.support import NOON_S, series, utility

PLAN = Plan(
    edges_s=NOON_S + np.array([0, 900, 1800]),
    pv_kw=np.array([3000, 6000]),
    curtailed_kw=np.array([0, 500]),
    pcc_q_kvar=np.array([-600, -1185]),
    pcc_v_pu=np.array([1.01, 1.01]),
    unit_names=("supercap", "battery"),
    units_kw=np.array([[10, 0], [200, -800]]),
    socs=np.array([[0.59, 0.59], [0.44, 0.47]]),
)


def at(after_s, pv_kw=4701):
    units = (UnitReading(0, 0.1, 700), UnitReading(0, 0.99, 2200))
    return Measurement(NOON_S + after_s, pv_kw, pv_kw, pv_kw, 0, 1, 50, units)


@pytest.fixture
def scheduler():
    return Scheduler(utility(), Planning.DAILY, None)


@pytest.fixture
def planned(scheduler):
    scheduler.observe(at(0))
    scheduler.accept(PLAN)
    return scheduler


def test_the_first_scan_asks_once_for_the_rest_of_the_day_from_the_true_socs(scheduler):
    request = scheduler.observe(at(60))
    assert (request.edges_s[0], request.edges_s[-1], request.socs) == (NOON_S + 60, NOON_S + 12 * 3600, (0.1, 0.99))
    assert scheduler.observe(at(61)) is None


@pytest.mark.parametrize(
    ("after_s", "step"), [(0, ((10, 200), -600, 6600)), (899, ((10, 200), -600, 6600)), (900, ((0, -800), -1185, 5500))]
)
def test_each_scan_gets_its_period_and_pv_is_limited_only_where_the_plan_curtails(planned, after_s, step):
    assert planned.step(at(after_s))[:3] == step


@pytest.mark.parametrize(("after_s", "is_due"), [(12 * 3600 - 1, False), (12 * 3600, True), (-1, True)])
def test_a_new_plan_is_due_at_midnight_or_if_the_clock_steps_back(planned, after_s, is_due):
    assert (planned.observe(at(after_s)) is not None) == is_due


def test_after_a_failure_the_last_good_plan_serves_and_then_the_simple_rule(planned):
    planned.replan()
    planned.observe(at(10))
    planned.reject("the solver hung")
    assert planned.failure == "the solver hung"
    assert planned.step(at(1799)).units_kw == (0, -800)
    units_kw, q_kvar, pv_limit_kw, *_ = planned.step(at(1800))
    assert units_kw == (0, 0)
    assert (q_kvar, pv_limit_kw) == pytest.approx((-1185, 4701), abs=1)


def test_a_failure_is_retried_after_five_minutes_and_a_success_clears_it(scheduler):
    scheduler.observe(at(0))
    scheduler.reject("the solver hung")
    assert scheduler.observe(at(299)) is None
    assert scheduler.observe(at(300))
    scheduler.accept(PLAN)
    assert scheduler.failure is None
    assert scheduler.observe(at(900)) is None


def test_settings_changed_during_a_solve_get_a_plan_of_their_own_after_it(scheduler):
    scheduler.observe(at(0))
    scheduler.configure(utility(schedule__alpha=0.1), Planning.DAILY)
    scheduler.replan()
    assert scheduler.observe(at(1)) is None
    scheduler.accept(PLAN)
    assert scheduler.observe(at(2)).project.schedule.alpha == 0.1


@pytest.mark.parametrize(("enabled", "planning"), [(False, Planning.DAILY), (True, Planning.NONE)])
def test_with_planning_off_nothing_is_asked_for_or_limited(planned, enabled, planning):
    planned.configure(utility(schedule__enabled=enabled), planning)
    planned.replan()
    assert planned.observe(at(1)) is None
    assert planned.step(at(1))[:3] == ((0, 0), 0, 6600)


def test_a_failure_that_arrives_after_planning_was_switched_off_raises_no_alarm(scheduler):
    scheduler.observe(at(0))
    scheduler.configure(utility(), Planning.NONE)
    scheduler.reject("the solver hung")
    assert scheduler.failure is None


def test_the_built_in_forecast_never_sees_the_future(monkeypatch):
    forecasts, forecast_kw = [], planner.forecast_kw

    def recorded(request):
        forecasts.append(forecast_kw(request))
        return forecasts[-1]

    monkeypatch.setattr(planner, "forecast_kw", recorded)
    for later_kw in (0, 6000):
        simulate(utility(schedule__beta=0), series((5, 3000), (60, later_kw)))
    before_clouds, before_sun = forecasts
    assert np.array_equal(before_clouds, before_sun)
    assert before_clouds.max() == pytest.approx(3000, rel=0.05)
