import pytest

from opcua_server.simulation.plant import SimulatedPlant
from sunkeel.control.controller import Controller, Orders
from sunkeel.control.strategy import PlanStep
from tests.support import NOON_S, utility

SUPERCAP = frozenset({0})
LEFT_OUT = Orders(no_charge=SUPERCAP, no_discharge=SUPERCAP, left_out=SUPERCAP)


@pytest.mark.parametrize("devices", ["ideal", "typical"])
def test_the_setpoint_that_a_unit_ignored_is_not_handed_to_another_when_it_is_left_out(devices):
    project = utility(**{"schedule.enabled": False, "control.ramp_limit_kw": 500, "simulation.devices": devices})
    plant = SimulatedPlant(project, NOON_S, [3000.0 + scan % 3 for scan in range(130)])
    controller, plan, setpoints = Controller(project), PlanStep((0.0, 0.0), 0.0, 6600.0), project.idle_setpoints
    pcc_kw, asked_kw = [], []
    for scan in range(120):
        if scan >= 100:  # from here it charges at 300 kW, whatever it is asked
            setpoints = setpoints._replace(units_kw=(-300.0, setpoints.units_kw[1]))
        truth = plant.step(setpoints)
        setpoints = controller.decide(plant.measure(truth), plan, LEFT_OUT if scan >= 110 else Orders()).setpoints
        pcc_kw.append(truth.pcc_p_kw)
        asked_kw.append(setpoints.units_kw[0])
    assert asked_kw[109] > 1000
    assert max(pcc_kw[109:]) - min(pcc_kw[109:]) < 500
