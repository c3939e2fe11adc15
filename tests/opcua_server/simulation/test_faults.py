from math import isnan

import pytest

from opcua_server.simulation.faults import Faults, PlantFault
from opcua_server.simulation.faulty_plant import FaultyPlant
from plcconfig.signals import Setpoints
from tests.support import NOON_S, utility

PROJECT = utility()


def plant_with(*faults):
    """1,000 kW of sun, and both units half full."""
    days_kw = {"clear": (1000.0,) * 700, "overcast": (400.0,) * 700}
    plant = FaultyPlant(PROJECT, NOON_S, days_kw, "clear", [0.5, 0.5], {}, Faults())
    for fault in faults:
        plant.faults.inject(fault)
    return plant


def run(plant, scans=1, supercap_kw=0.0, battery_kw=0.0, limit_kw=6600.0):
    """The readings of each scan."""
    return [plant.readings(plant.step(Setpoints(limit_kw, 0.0, (supercap_kw, battery_kw)))) for _ in range(scans)]


def test_shade_sets_in_and_goes_in_equal_steps():
    plant = plant_with(cloud := PlantFault("shade", value=0.6, over_s=4))
    coming = run(plant, 6)
    plant.faults.clear(cloud)
    sun_kw = [scan["pv.available_kw"] for scan in coming + run(plant, 6)]
    assert sun_kw == pytest.approx([1000, 850, 700, 550, 400, 400, 400, 550, 700, 850, 1000, 1000])


def test_a_fault_has_set_in_and_has_gone_after_exactly_its_time():
    faults = Faults()
    faults.inject(fault := PlantFault("signal", "door", 1, over_s=10))
    for _ in range(10):
        faults.advance(1)
    assert faults.value("signal", float("nan"), "door") == 1
    faults.clear(fault)
    for _ in range(10):
        faults.advance(1)
    assert not faults.has("signal", "door")


def test_the_weather_changes_within_a_minute():
    plant = plant_with()
    plant.sky.weather = "overcast"
    scans = run(plant, 62)
    assert [scans[at]["pv.available_kw"] for at in (0, 30, 60, 61)] == pytest.approx([1000, 700, 400, 400])


def test_a_tripped_converter_delivers_nothing_and_the_other_unit_goes_on():
    last = run(plant_with(PlantFault("converter-trip", "battery")), 3, supercap_kw=200, battery_kw=500)[-1]
    assert [last[tag] for tag in ("battery.p_kw", "battery.soc", "pcc.p_kw")] == pytest.approx([0, 0.5, 1200])


def test_a_leak_drains_the_store_and_nothing_reaches_the_grid():
    last = run(plant_with(PlantFault("leak", "battery", 550)), 360)[-1]
    assert last["battery.soc"] == pytest.approx(0.5 - 55 / 5500)  # 550 kW for a tenth of an hour
    assert last["pcc.p_kw"] == pytest.approx(1000)


@pytest.mark.parametrize(("faults", "cooling_s"), [((), 75), ((PlantFault("cooling-failure", "battery"),), 1500)])
def test_a_unit_heats_toward_its_steady_temperature(faults, cooling_s):
    run(plant := plant_with(*faults), 600, battery_kw=1320)
    rise_k = 0.2 * 0.5**2 * cooling_s * (1 - (1 - 1 / cooling_s) ** 600)
    assert plant.true_values["battery.temperature_c"] == pytest.approx(25 + rise_k)
    assert plant.true_values["supercap.temperature_c"] == 25


def test_a_frozen_meter_repeats_itself_while_the_plant_moves():
    run(plant := plant_with())
    plant.faults.inject(fault := PlantFault("frozen-meter"))
    (frozen,) = run(plant, limit_kw=300)
    assert (frozen["pcc.p_kw"], frozen["pv.p_kw"], plant.true_values["pcc.p_kw"]) == (1000, 300, 300)
    plant.faults.clear(fault)
    assert run(plant, limit_kw=300)[0]["pcc.p_kw"] == 300


def test_a_failed_sensor_and_a_false_signal_change_only_their_readings():
    plant = plant_with(PlantFault("sensor-failure", "pv.p_kw"), PlantFault("signal", "battery.soc", 0.9))
    (scan,) = run(plant)
    assert [tag for tag, value in scan.items() if isnan(value)] == ["pv.p_kw"]
    assert (scan["battery.soc"], plant.true_values["battery.soc"], plant.true_values["pv.p_kw"]) == (0.9, 0.5, 1000)


def test_the_grid_moves_and_of_two_faults_the_newer_counts():
    faults = [PlantFault("grid-frequency", value=hz) for hz in (49.0, 50.6)]
    plant = plant_with(PlantFault("grid-voltage", value=1.06, over_s=2), *faults)
    scans = run(plant, 2, limit_kw=0)  # no current, so no drop along the line
    assert [scan["pcc.v_pu"] for scan in scans] == pytest.approx([1.03, 1.06])
    assert scans[-1]["pcc.f_hz"] == 50.6
    plant.faults.clear(faults[1])
    assert run(plant)[0]["pcc.f_hz"] == 49
