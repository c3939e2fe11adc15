from dataclasses import replace
from math import nan

import numpy as np
import pytest

from sunkeel.planning.checker import faults_in
from sunkeel.planning.plan import Plan, PlanRequest
from tests.support import NOON_S, utility

PROJECT = utility()


def steady(periods=1, pv_kw=1000, curtailed_kw=0, battery_kw=0, q_kvar=0):
    """A plan that does one thing throughout, with voltages and SOCs that follow from it."""
    each = np.ones(periods)
    v_pu = PROJECT.grid.voltage_pu(pv_kw - curtailed_kw + battery_kw, q_kvar)
    drawn_kwh = 0.25 * (battery_kw / 0.91 if battery_kw > 0 else battery_kw * 0.91)
    return Plan(
        edges_s=NOON_S + 900 * np.arange(periods + 1),
        pv_kw=pv_kw * each,
        curtailed_kw=curtailed_kw * each,
        pcc_q_kvar=q_kvar * each,
        pcc_v_pu=v_pu * each,
        unit_names=("supercap", "battery"),
        units_kw=np.array([0 * each, battery_kw * each]),
        socs=np.array([0.6 * each, 0.45 - np.cumsum(drawn_kwh * each) / 5500]),
    )


def faults(plan):
    return faults_in(plan, PlanRequest(PROJECT, plan.edges_s, (0.6, 0.45)))


@pytest.mark.parametrize(
    "plan", [steady(4, battery_kw=300), steady(pv_kw=6000, curtailed_kw=300, battery_kw=-1000, q_kvar=-1185)]
)
def test_a_sound_plan_passes(plan):
    assert faults(plan) == []


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (steady(pv_kw=3000), "voltage leaves its band"),
        (steady(pv_kw=4800, q_kvar=-1300), "current is above its limit"),
        (steady(q_kvar=-3000), "reactive power is above its limit"),
        (steady(curtailed_kw=1100), "curtailment is impossible"),
        (steady(curtailed_kw=-100), "curtailment is impossible"),
        (steady(curtailed_kw=100, battery_kw=100), "storage discharges while PV is curtailed"),
        (steady(pv_kw=3000, battery_kw=-2700), "battery is above its rating"),
        (replace(steady(), pcc_v_pu=np.ones(1)), "voltage does not fit P and Q"),
        (replace(steady(battery_kw=300), socs=steady().socs), "battery's SOC does not fit its power"),
    ],
)
def test_each_broken_rule_is_named_with_its_period(plan, fault):
    assert f"{fault} in period 1" in faults(plan)


def test_a_plan_that_runs_to_minus_247_percent_is_caught_where_it_leaves_the_range():
    plan = steady(40, pv_kw=0, battery_kw=1461)
    assert plan.socs[1, -1] == pytest.approx(-2.47, abs=0.005)
    assert faults(plan) == ["battery leaves its SOC range in period 3"]


def test_a_plan_that_holds_nan_is_rejected():
    assert faults(steady(q_kvar=nan)) == ["it holds values that are not numbers"]
