from itertools import permutations
from math import nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plcconfig.signals import Measurement, Setpoints, UnitReading
from sunkeel import Decision, Strategy, simulate
from sunkeel.control.controller import Controller, StrategyError
from sunkeel.control.strategies import BUILT_IN
from sunkeel.control.strategy import PlanStep
from tests.policies import policy_path
from tests.sunkeel.control.scans import closed_loop, planned, seen
from tests.support import series, utility

POWER = st.floats(-20_000, 20_000)
UNIT = st.builds(UnitReading, POWER, st.floats(0, 1), st.floats(0, 4000))
SCAN = st.tuples(
    st.builds(
        Measurement,
        st.floats(0, 2e9),
        st.none() | POWER,
        POWER,
        POWER,
        POWER,
        st.floats(0, 1.5),
        st.floats(40, 70),
        st.tuples(UNIT, UNIT),
    ),
    st.builds(PlanStep, st.tuples(POWER, POWER), POWER, POWER, POWER, st.none() | st.just((0.0, 1.0))),
)
ALL_SUPPORT = {f"grid_support__{name}": True for name in ("volt_watt", "over_frequency", "under_frequency")}


@pytest.mark.parametrize("strategy", BUILT_IN)
@pytest.mark.parametrize("support", [{}, ALL_SUPPORT], ids=["plain", "with grid support"])
def test_no_strategy_asks_a_unit_for_more_than_its_limits_whatever_the_inputs(strategy, support):
    project = utility(control__strategy=strategy, learned__policy=policy_path(1.0), **support)

    @given(st.lists(SCAN, min_size=1, max_size=8))
    def check(scans):
        controller = Controller(project)
        for measurement, plan in scans:
            limit_kw, q_kvar, units_kw = controller.decide(measurement, plan).setpoints
            assert 0 <= limit_kw <= 6600
            assert abs(q_kvar) <= 0.44 * 6600
            for p_kw, (_, soc, volts), unit in zip(units_kw, measurement.units, project.units, strict=True):
                assert abs(p_kw) <= unit.power_kw
                soc_after = soc - unit.drawn_kw(p_kw) / 3600 / unit.energy_kwh
                assert p_kw <= 0 or (soc_after >= unit.soc_min - 1e-12 and volts > unit.voltage_min_v)
                assert p_kw >= 0 or (soc_after <= unit.soc_max + 1e-12 and volts < unit.voltage_max_v)

    check()


@pytest.mark.parametrize(("before", "after"), list(permutations(BUILT_IN, 2)))
def test_a_switch_of_strategy_in_mid_ramp_makes_no_bump(before, after):
    def under(strategy):
        return utility(control__strategy=strategy, learned__policy=policy_path())

    def switch(_, controller):
        controller.configure(under(after))

    pv_kw = np.interp(np.arange(400), [20, 60], [4000, 2500]).tolist()
    p_kw, q_kvar, v_pu, *_ = closed_loop(under(before), pv_kw, {80: switch})
    assert before == "none" or p_kw[80] > 2900
    assert abs(p_kw[81] - p_kw[80]) <= 15
    assert abs(np.diff(p_kw[80:])).max() <= 100 + 1e-6
    assert abs(q_kvar[81] - q_kvar[80]) <= 5 + 1e-6 or v_pu[80] > 1.01


@pytest.mark.parametrize("units_kw", [(nan, 0.0), (0.0,), None])
def test_nonsense_from_a_strategy_never_becomes_a_setpoint(units_kw):
    class Broken(Strategy):
        def decide(self, now):
            return Decision(Setpoints(0.0, 0.0, units_kw))

    project = utility()
    with pytest.raises(StrategyError):
        Controller(project, {"predictive": Broken}).decide(seen(project, 0), planned(project))


@pytest.mark.parametrize("fault", [{"simulation__soc_signal": False}, {"simulation__soc_drift_per_h": 0.5}])
def test_with_an_estimated_soc_a_unit_keeps_its_range_though_it_reports_none_or_drifts(fault):
    estimated = {f"storage__{name}__soc_source": "estimate" for name in ("supercap", "battery")}
    project = utility(
        control__strategy="two-level",
        schedule__enabled=False,
        storage__supercap__soc_initial=0.35,
        **estimated,
        **fault,
    )
    soc = simulate(project, series((600, 4000), (900, 2000))).trace.columns["supercap_soc"]
    assert soc.min() == pytest.approx(0.25, abs=0.003)
