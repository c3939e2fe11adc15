import pytest
from hypothesis import given
from hypothesis import strategies as st

from opcua_server.simulation.storage import SimulatedUnit
from plcconfig.sections.storage import Storage

PAPER_PACK = {
    "kind": "battery",
    "power_kw": 50,
    "energy_kwh": 100,
    "efficiency": 0.8,
    "soc_min": 0.2,
    "soc_max": 0.9,
    "soc_initial": 0.5,
    "voltage_min_v": 400,
    "voltage_max_v": 600,
    "rest_voltage_v": [[0, 400], [1, 600]],
}


def pack(**changes):
    """A scan lasts an hour, so that 1 kW moves 1 kWh, which is 0.01 of SOC."""
    return SimulatedUnit(Storage(**PAPER_PACK | changes), scan_s=3600)


@pytest.mark.parametrize(
    ("changes", "setpoint_kw", "p_kw", "soc"),
    [
        pytest.param({}, 0, 0, 0.5, id="at rest"),
        pytest.param({}, 8, 8, 0.4, id="discharging draws more than it delivers"),
        pytest.param({}, -10, -10, 0.58, id="charging stores less than it takes"),
        pytest.param({"leakage_kw": 2}, 0, 0, 0.48, id="leakage"),
        pytest.param({"leakage_kw": 2, "soc_initial": 0}, 0, 0, 0, id="nothing left to leak"),
        pytest.param({}, -99, -50, 0.9, id="charging at the rating"),
        pytest.param({"soc_initial": 1}, 99, 50, 0.375, id="discharging at the rating"),
        pytest.param({"soc_initial": 0.1}, 50, 8, 0, id="runs empty"),
        pytest.param({"soc_initial": 0.92}, -50, -10, 1, id="runs full"),
        pytest.param({"resistance_ohm": 10}, 50, 5, 0.4375, id="500 V behind 10 ohm lets out 6.25 kW"),
    ],
)
def test_a_unit_delivers_and_stores_what_arithmetic_says(changes, setpoint_kw, p_kw, soc):
    assert pack(**changes).step(setpoint_kw)[:2] == pytest.approx((p_kw, soc))


@pytest.mark.parametrize(
    ("p_kw", "volts"),
    [pytest.param(0, 500, id="at rest"), pytest.param(9.6, 480, id="20 A out"), pytest.param(-10.4, 520, id="20 A in")],
)
def test_current_moves_the_terminal_voltage_by_ohms_law(p_kw, volts):
    assert pack(resistance_ohm=1, efficiency=1, energy_kwh=1e8).step(p_kw).v == pytest.approx(volts)


def test_a_supercapacitor_with_a_quarter_of_its_energy_has_half_its_voltage():
    supercap = pack(kind="supercapacitor", rest_voltage_v=[[0, 0], [1, 600]])
    assert supercap.step(20) == pytest.approx((20, 0.25, 300))


@given(st.lists(st.floats(-100, 100), max_size=20))
def test_energy_is_conserved_whatever_is_asked(setpoints_kw):
    unit, stored_kwh = pack(resistance_ohm=0.5), 50
    for setpoint_kw in setpoints_kw:
        p_kw, soc, _ = unit.step(setpoint_kw)
        stored_kwh -= p_kw / 0.8 if p_kw > 0 else p_kw * 0.8
        assert min(setpoint_kw, 0) <= p_kw <= max(setpoint_kw, 0)
        assert 100 * soc == pytest.approx(stored_kwh, abs=1e-9)
