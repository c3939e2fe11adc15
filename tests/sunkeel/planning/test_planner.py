from datetime import date
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from plcconfig.days import moment_s
from sunkeel import OperationError, Series, read_series, schedule
from sunkeel.planning import planner
from sunkeel.planning.horizon import period_edges_s
from sunkeel.planning.plan import PlanRequest
from sunkeel.planning.planner import make_plan
from tests.support import MIDNIGHT_S, NOON_S, measured, preset, series, utility

PEAK_ONLY = {"schedule__alpha": 1, "schedule__beta": 0}
HUMP = series((4, 1000), (4, 4000), (4, 1000), step_s=900)
NIGHT = series((24, 0), start_s=MIDNIGHT_S, step_s=3600)


@cache
def measured_plan(day, **overrides):
    return schedule(utility(**overrides), read_series(measured(f"data/6600kw-{day}.csv.gz")))


def plan_from(socs, forecast, **overrides):
    edges_s = period_edges_s(forecast.start_s, forecast.end_s)
    return make_plan(PlanRequest(utility(**overrides), edges_s, socs, forecast))


@pytest.mark.parametrize(("day", "peak_kva"), [("very-variable", 3902), ("variable", 4780)])
def test_the_lowest_peak_matches_the_mixed_integer_solution(day, peak_kva):
    plan = measured_plan(day, **PEAK_ONLY)
    assert plan.peak_kva == pytest.approx(peak_kva, rel=0.01)
    assert not plan.curtailed_kw.any()


def test_a_clear_day_curtails_what_the_mixed_integer_solution_does():
    plan = measured_plan("clear")
    assert plan.energy_kwh(plan.curtailed_kw) == pytest.approx(4239, rel=0.03)


def test_pv_is_curtailed_only_at_the_export_limit_and_nothing_discharges_then():
    plan = measured_plan("clear")
    curtails = plan.curtailed_kw > 0
    assert plan.pcc_p_kw[curtails] == pytest.approx(4701, abs=1)
    assert plan.pcc_q_kvar[curtails] == pytest.approx(-1185, abs=1)
    assert (plan.units_kw[:, curtails] <= 0).all()


@pytest.mark.parametrize("day", ["clear", "overcast"])
def test_stored_energy_follows_power_and_ends_within_5_percent_of_its_start(day):
    plan = measured_plan(day)
    battery_kw = plan.columns()["battery_p_kw"]
    stored_kwh = 0.25 * np.cumsum(np.where(battery_kw < 0, -battery_kw * 0.91, -battery_kw / 0.91))
    assert plan.columns()["battery_soc"] == pytest.approx(0.45 + stored_kwh / 5500)
    assert plan.socs[:, -1] == pytest.approx([0.6, 0.45], rel=0.051)
    assert (len(battery_kw), plan.shortfalls) == (96, ())


def test_a_day_with_no_sun_leaves_storage_at_rest():
    assert schedule(utility(), NIGHT).units_kw == pytest.approx(0, abs=1)


def test_the_test_bench_gets_the_large_plants_plan_at_a_thousandth():
    small = schedule(preset("lab-6600w"), Series(HUMP.start_s, HUMP.step_s, HUMP.values / 1000))
    assert small.units_kw * 1000 == pytest.approx(schedule(utility(), HUMP).units_kw, abs=1)


def test_a_plant_with_no_storage_curtails_all_above_the_export_limit():
    plan = schedule(utility(storage={}), series((1, 6000), (1, 3000), step_s=900))
    assert plan.curtailed_kw == pytest.approx([6000 - 4701, 0], abs=1)


@pytest.mark.parametrize("soc", [0, 0.249, 0.5, 0.951, 1])
@pytest.mark.parametrize("unit", [0, 1], ids=["supercap", "battery"])
def test_from_any_soc_the_plan_starts_there_and_comes_back(unit, soc):
    socs = (soc, 0.45) if unit == 0 else (0.6, soc)
    plan = plan_from(socs, HUMP)
    energy_kwh, efficiency, low, high = [(250, 0.98, 0.5, 0.7), (5500, 0.91, 0.25, 0.95)][unit]
    first_kw = plan.units_kw[unit, 0]
    drawn_kwh = 0.25 * (first_kw / efficiency if first_kw > 0 else first_kw * efficiency)
    assert plan.socs[unit, 0] == pytest.approx(soc - drawn_kwh / energy_kwh)
    distances = [max(low - level, level - high, 0) for level in (soc, *plan.socs[unit])]
    assert np.diff(distances).max() < 1e-4
    assert plan.socs[:, -1] == pytest.approx([0.6, 0.45], rel=0.051)


def test_a_unit_is_not_overfilled_to_relieve_another():
    plan = plan_from((0.5, 1.0), series((1, 4700), (24, 6000), step_s=900), storage__battery__soc_initial=0.95)
    assert plan.socs[0].max() <= 0.7 + 1e-4


def test_a_final_soc_out_of_reach_gives_the_nearest_plan_and_names_the_shortfall():
    plan = plan_from((0.6, 0.25), series((1, 0), step_s=900))
    assert plan.socs[1, -1] == pytest.approx(0.25 + 2640 * 0.25 * 0.91 / 5500, abs=1e-4)
    (shortfall,) = plan.shortfalls
    assert shortfall.startswith("battery ends at SOC 0.359")


@pytest.mark.parametrize(("start_s", "end_s"), [(899, 1800), (899, 900), (0, 901)])
def test_a_period_of_one_second_can_be_planned(start_s, end_s):
    plan = make_plan(PlanRequest(utility(), period_edges_s(NOON_S + start_s, NOON_S + end_s), (0, 1), HUMP))
    assert np.diff(plan.edges_s).min() == 1


RETUNED = {
    "schedule.alpha": 0.1,
    "schedule.beta": 1,
    "schedule.grid_share": 0.4,
    "schedule.storage_share": 0.1,
    "schedule.final_soc_tolerance": 0,
    "storage.supercap.soc_min": 0.58,
    "storage.supercap.soc_max": 0.62,
    "storage.supercap.plan_soc_min": 0.58,
    "storage.supercap.plan_soc_max": 0.62,
    "storage.battery.soc_min": 0.44,
    "storage.battery.soc_max": 0.46,
    "storage.battery.plan_soc_min": 0.44,
    "storage.battery.plan_soc_max": 0.46,
}


@pytest.fixture(scope="module")
def default_plan():
    return schedule(utility(), HUMP)


@pytest.mark.parametrize(
    "key", [key for key, found in utility().parameters.items() if found.spec.replans and key.startswith(("sch", "sto"))]
)
def test_each_tunable_parameter_changes_the_plan(default_plan, key):
    assert abs(schedule(utility(**{key: RETUNED[key]}), HUMP).units_kw - default_plan.units_kw).max() > 10


@pytest.mark.parametrize(("alpha", "beta"), [(0, 1), (0, 0)])
def test_with_no_weight_on_the_peak_storage_rests(alpha, beta):
    assert schedule(utility(schedule__alpha=alpha, schedule__beta=beta), HUMP).units_kw == pytest.approx(0, abs=1)


@pytest.mark.usefixtures("host_in_nepal")
@pytest.mark.parametrize(
    ("zone", "day", "periods"),
    [
        ("Europe/Madrid", date(2026, 3, 29), 92),
        ("Europe/Madrid", date(2026, 10, 25), 100),
        ("Australia/Sydney", date(2026, 10, 4), 92),
        ("America/Santiago", date(2026, 4, 4), 100),
    ],
)
def test_a_day_on_which_the_clocks_change_is_planned_to_its_own_midnight(zone, day, periods):
    # Three hours more than the day, so that the project's time zone and not the forecast says where it ends.
    forecast = series((48, 0), (8, 3000), (periods - 56 + 12, 0), start_s=moment_s(day, ZoneInfo(zone)), step_s=900)
    done = []
    plan = schedule(utility(site__timezone=zone, **PEAK_ONLY), forecast, progress=done.append)
    assert done == pytest.approx([periods / (periods + 12), 1])
    assert plan.pv_kw.tolist() == forecast.values.tolist()


def test_a_plan_that_fails_the_check_is_never_returned(monkeypatch):
    def drains_everything(model, _):
        model.discharge.set_values(dict.fromkeys(model.discharge, 0.2))

    monkeypatch.setattr(planner, "solve", drains_everything)
    with pytest.raises(OperationError, match=r"rejected.*battery leaves its SOC range"):
        schedule(utility(), HUMP)
