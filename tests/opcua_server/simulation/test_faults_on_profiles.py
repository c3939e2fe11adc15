"""Every fault of the plant shows on every profile of devices."""

from math import isnan

import pytest

from opcua_server.simulation.faults import Faults, PlantFault
from opcua_server.simulation.faulty_plant import FaultyPlant
from plcconfig.signals import Setpoints
from tests.support import NOON_S, utility

pytestmark = pytest.mark.parametrize("devices", ["ideal", "typical", "harsh"])

DISCHARGE = Setpoints(6600, 0, (0, 1000))


def settled_plant(devices):
    project = utility(simulation__devices=devices)
    plant = FaultyPlant(project, NOON_S, {"clear": (1000.0,) * 500}, "clear", [0.5, 0.5], {}, Faults())
    run(plant, 20)
    return plant


def run(plant, scans, setpoints=DISCHARGE):
    return [plant.readings(plant.step(setpoints)) for _ in range(scans)]


@pytest.mark.parametrize(
    ("fault", "tag", "change", "slack"),
    [
        (PlantFault("shade", value=0.6), "pv.p_kw", -600, 10),
        (PlantFault("leak", "battery", 9900), "battery.soc", -0.05, 0.011),  # 275 kWh in 100 s
        (PlantFault("cooling-failure", "battery"), "battery.temperature_c", 1.4, 0.2),
        (PlantFault("grid-voltage", value=1.05), "pcc.v_pu", 0.05, 0.003),
        (PlantFault("grid-frequency", value=50.6), "pcc.f_hz", 0.6, 1e-9),
        (PlantFault("signal", "pcc.f_hz", 47), "pcc.f_hz", -3, 1e-9),
    ],
    ids=str,
)
def test_a_fault_changes_its_value_against_a_healthy_twin(devices, fault, tag, change, slack):
    healthy, faulty = settled_plant(devices), settled_plant(devices)
    faulty.faults.inject(fault)
    before, after = (run(plant, 100)[-1].get(tag, plant.true_values[tag]) for plant in (healthy, faulty))
    assert after - before == pytest.approx(change, abs=slack)


def test_a_trip_cuts_the_power_at_once_and_the_unit_comes_back(devices):
    plant = settled_plant(devices)
    plant.faults.inject(trip := PlantFault("converter-trip", "battery"))
    assert plant.step(DISCHARGE).units[1].p_kw == 0
    assert run(plant, 4)[-1]["battery.p_kw"] == 0
    plant.faults.clear(trip)
    assert run(plant, 20)[-1]["battery.p_kw"] == pytest.approx(1000, rel=0.05)


def test_a_frozen_meter_loses_even_its_noise(devices):
    plant = settled_plant(devices)
    plant.faults.inject(PlantFault("frozen-meter"))
    scans = run(plant, 20, Setpoints(330, 0, (0, 0)))
    assert len({(scan["pcc.p_kw"], scan["pcc.q_kvar"], scan["pcc.v_pu"]) for scan in scans}) == 1
    assert scans[-1]["pv.p_kw"] == pytest.approx(330, rel=0.05)


def test_a_failed_sensor_has_no_value(devices):
    plant = settled_plant(devices)
    plant.faults.inject(PlantFault("sensor-failure", "pcc.p_kw"))
    assert [tag for tag, value in run(plant, 1)[0].items() if tag.startswith("pcc.") and isnan(value)] == ["pcc.p_kw"]
