import numpy as np
import pytest

from sunkeel.control.strategy import Planning
from sunkeel.planning.horizon import period_edges_s
from sunkeel.planning.plan import PlanRequest
from sunkeel.planning.planner import make_plan
from sunkeel.planning.scheduler import Scheduler
from tests.sunkeel.control.scans import seen
from tests.support import MIDNIGHT_S, series, utility


def day(hours, kw):
    return series((10, 0), (hours, kw), (14 - hours, 0), start_s=MIDNIGHT_S, step_s=3600)


def plan_for(forecast, socs=(0.6, 0.5), **overrides):
    project = utility(storage__battery__soc_initial=0.5, **overrides)
    return make_plan(PlanRequest(project, period_edges_s(MIDNIGHT_S, forecast.end_s), socs, forecast, is_rolling=True))


def test_with_nothing_to_shave_the_battery_rests():
    assert abs(plan_for(day(4, 4500)).units_kw).max() < 1


def test_it_shaves_down_to_the_target_and_no_further():
    plan = plan_for(day(2, 5200), predictive__peak_target_kw=5000)
    assert plan.shave_above_kw == pytest.approx(5000, abs=1)
    assert plan.units_kw[1, 40:48] == pytest.approx(-200, abs=1)


def test_it_spreads_the_room_above_its_reserve_over_the_whole_peak():
    # The taper begins at 2,068.24 V, which is SOC 0.4537. From there to 0.95 takes 3,000 kWh at the terminals.
    plan = plan_for(day(4, 6200), schedule__beta=0)
    assert plan.socs[1].min() == pytest.approx(0.4537, abs=1e-3)
    assert plan.shave_above_kw == pytest.approx(6200 - 3000 / 4, abs=2)
    assert plan.curtailed_kw.max() == 0


@pytest.mark.parametrize("socs", [(0, 0), (1, 1), (0.2, 0.3)])
def test_there_is_a_plan_from_any_soc(socs):
    assert plan_for(day(6, 6600), socs).socs[1, -1] == pytest.approx(0.5, abs=0.026)


def test_wear_weighs_against_the_peak():
    assert plan_for(day(2, 5500), schedule__alpha=0.01).shave_above_kw > plan_for(day(2, 5500)).shave_above_kw + 100


@pytest.mark.parametrize(("pv_kw", "minutes"), [(4000, [0, 60, 120]), (1000, [0, 15, 60, 120])])
def test_it_replans_hourly_and_when_the_day_leaves_the_forecast(pv_kw, minutes):
    project, start_s = utility(storage__battery__soc_initial=0.5), MIDNIGHT_S + 11 * 3600
    scheduler, asked = Scheduler(project, Planning.ROLLING, day(4, 4000)), []
    for minute in np.arange(121):
        if request := scheduler.observe(seen(project, pv_kw if minute else 4000, time_s=start_s + 60 * minute)):
            scheduler.accept(make_plan(request))
            asked.append(minute)
    assert asked == minutes
