from math import hypot, sqrt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import preset, utility

PLANT = utility()
GRID = PLANT.grid


@pytest.mark.parametrize(
    ("p_kw", "q_kvar", "v_pu"), [(0, 0, 1), (6600, 0, 1.037674), (4000, -1000, 1.009037), (-2000, 0, 0.985997)]
)
def test_pcc_voltage_matches_the_known_answers_at_both_scales(p_kw, q_kvar, v_pu):
    assert GRID.voltage_pu(p_kw, q_kvar) == pytest.approx(v_pu, abs=1e-5)
    assert preset("lab-6600w").grid.voltage_pu(p_kw / 1000, q_kvar / 1000) == pytest.approx(v_pu, abs=1e-5)


@given(st.floats(-6000, 6000), st.floats(-3000, 3000))
def test_pcc_voltage_satisfies_ohms_law_in_phasors(p_kw, q_kvar):
    pcc_v = 3300 * GRID.voltage_pu(p_kw, q_kvar)
    source_v = pcc_v - complex(0.0726, 0.1663) * 1000 * complex(p_kw, -q_kvar) / pcc_v
    assert abs(source_v) == pytest.approx(3300)


@given(st.floats(-6000, 6000))
def test_reactive_power_is_used_only_to_hold_the_edge_of_the_voltage_band(p_kw):
    unaided_pu = GRID.voltage_pu(p_kw, 0)
    assert GRID.voltage_pu(p_kw, GRID.least_reactive_kvar(p_kw)) == pytest.approx(min(max(unaided_pu, 0.99), 1.01))


def test_the_planning_limit_matches_the_known_answer():
    p_kw = PLANT.planning_limit_kw
    q_kvar = GRID.least_reactive_kvar(p_kw)
    assert (p_kw, q_kvar, hypot(p_kw, q_kvar)) == pytest.approx((4701, -1185, 4848), abs=1)


def test_the_safe_state_rests_storage_and_holds_the_voltage_with_no_reactive_power():
    pv_limit_kw, q_kvar, units_kw = PLANT.safe_setpoints
    assert (q_kvar, units_kw) == (0, (0, 0))
    assert GRID.voltage_pu(pv_limit_kw, 0) == pytest.approx(1.01)


@pytest.mark.parametrize(
    ("unit", "soc", "volts"),
    [
        ("battery", 0.25, 2008),
        ("battery", 0.6, (2008 + 2215) / 2),
        ("battery", 0.95, 2215),
        ("battery", 1.0, 2215 + 207 * 0.05 / 0.7),
        ("supercap", 0.0, 0),
        ("supercap", 0.25, 2156 / 2),
        ("supercap", 0.5, 2156 / sqrt(2)),
    ],
)
def test_rest_voltage_is_linear_for_a_battery_and_a_square_root_for_a_supercapacitor(unit, soc, volts):
    assert PLANT.storage[unit].rest_voltage_at(soc) == pytest.approx(volts)


def test_the_plans_soc_range_stays_inside_the_operating_range():
    assert utility(storage__supercap__soc_min=0.55).storage["supercap"].plan_soc_range == (0.55, 0.7)
    assert PLANT.storage["battery"].plan_soc_range == (0.25, 0.95)
