import numpy as np
import pytest

from sunkeel.control.grid_support import droop_kw, power_factor_kvar, volt_var_kvar, volt_watt_kw
from sunkeel.control.strategies import BUILT_IN
from sunkeel.control.strategy import Bound
from tests.policies import policy_path
from tests.sunkeel.control.scans import closed_loop
from tests.support import utility

ON_THE_LOOP = ("predictive", "dispatch")
DEFAULTS = utility().grid_support


def supported(strategy="none", **settings):
    support = {f"grid_support__{key}": value for key, value in settings.items()}
    return utility(control__strategy=strategy, learned__policy=policy_path(), **support)


def grid(**state):
    return lambda plant, _: vars(plant).update(state)


@pytest.mark.parametrize(("v_pu", "kvar"), [(0.9, 440), (0.95, 220), (0.98, 0), (1.02, 0), (1.05, -220), (1.2, -440)])
def test_volt_var_on_paper(v_pu, kvar):
    assert volt_var_kvar(v_pu, DEFAULTS, 1000) == pytest.approx(kvar)


@pytest.mark.parametrize(("v_pu", "kw"), [(1.05, np.inf), (1.07, 750), (1.1, 0), (1.2, 0)])
def test_volt_watt_on_paper(v_pu, kw):
    assert volt_watt_kw(v_pu, DEFAULTS, 1000) == pytest.approx(kw)


@pytest.mark.parametrize(
    ("nominal_hz", "f_hz", "kw"), [(50, 50.19, 0), (50, 50.45, -100), (50, 49.3, 200), (60, 60.336, -100)]
)
def test_droop_on_paper(nominal_hz, f_hz, kw):
    deadband_hz = utility(grid__frequency_hz=nominal_hz).frequency_deadband_hz
    assert droop_kw(f_hz, nominal_hz, deadband_hz, DEFAULTS.droop, 1000) == pytest.approx(kw)


def test_a_power_factor_of_0_8_is_a_3_4_5_triangle():
    assert power_factor_kvar(400, supported(power_factor=0.8).grid_support) == pytest.approx(-300)


@pytest.mark.parametrize("strategy", BUILT_IN)
def test_the_operators_limit_outranks_the_ramp_under_every_strategy(strategy):
    p_kw, *_, bound = closed_loop(supported(strategy, export_limit_kw=2000), [3000] * 30 + [5000] * 30)
    if strategy in ON_THE_LOOP:  # storage takes the sunburst a scan late, and the loop keeps a margin after it
        assert p_kw[1:30] == pytest.approx(2000)
        assert 2000 - 0.005 * 6600 < p_kw[31:].min() <= p_kw[31:].max() <= 2000
    else:
        assert p_kw[1:] == pytest.approx(2000)
    assert bound[-1] == Bound.EXPORT


@pytest.mark.parametrize("strategy", BUILT_IN)
@pytest.mark.parametrize(("f_hz", "change_kw"), [(50.45, -660), (49.55, 660)])
def test_frequency_moves_the_output_along_the_droop_under_every_strategy(strategy, f_hz, change_kw):
    project = supported(strategy, over_frequency=True, under_frequency=True)
    p_kw, *_, bound = closed_loop(project, [1200] * 60, {20: grid(frequency_hz=f_hz)})
    assert p_kw[22:] == pytest.approx(p_kw[19] + change_kw, abs=0.01)
    assert bound[-1] == Bound.FREQUENCY


def test_frequency_outranks_the_operators_limit_and_voltage_outranks_frequency():
    project = supported(export_limit_kw=1000, under_frequency=True, volt_watt=True)
    p_kw, *_, bound = closed_loop(project, [3000] * 300, {20: grid(frequency_hz=49.55), 40: grid(source_pu=1.11)})
    assert p_kw[[19, 39, -1]] == pytest.approx([1000, 1660, 0], abs=1)
    assert bound[-1] == Bound.VOLTAGE


@pytest.mark.parametrize("delay_scans", [1, 3])
def test_volt_var_and_volt_watt_settle_on_their_curves(delay_scans):
    project = utility(
        control__strategy="none",
        grid_support__reactive_mode="volt-var",
        grid_support__volt_watt=True,
        simulation__delay_scans=delay_scans,
    )
    p_kw, q_kvar, v_pu, *_ = closed_loop(project, [6000] * 300, {0: grid(source_pu=1.08)})
    assert np.ptp(v_pu[-50:]) < 1e-6
    assert q_kvar[-1] == pytest.approx(-(v_pu[-1] - 1.02) / 0.06 * 0.44 * 6600, rel=1e-4)
    assert p_kw[-1] == pytest.approx((1.1 - v_pu[-1]) / 0.04 * 6600, rel=1e-4)


def test_a_fixed_reactive_order_yields_only_to_the_voltage_band():
    _, q_kvar, v_pu, *_ = closed_loop(supported("predictive", reactive_mode="fixed", reactive_kvar=-200), [500] * 9)
    assert q_kvar[-1] == -200
    _, q_kvar, v_pu, *_ = closed_loop(supported("predictive", reactive_mode="fixed", reactive_kvar=2000), [500] * 9)
    assert 1.008 < v_pu[-1] < 1.01
