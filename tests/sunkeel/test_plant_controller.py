from math import inf, nan

import pytest

from opcua_server.simulation.plant import SimulatedPlant
from sunkeel import InputError, PlantController, Series, simulate
from sunkeel.studies.sunshine import modelled_day
from tests.sunkeel.control.scans import seen
from tests.support import NOON_S, utility

PROJECT = utility(schedule__enabled=False)
SEEN = seen(PROJECT, 1000, time_s=NOON_S)


@pytest.mark.parametrize(
    ("strategy", "devices"),
    [("predictive", "typical"), *((name, "ideal") for name in ("two-level", "curtailing", "low-pass", "none"))],
)
def test_it_gives_the_setpoints_of_simulate(strategy, devices):
    project = utility(control__strategy=strategy, simulation__devices=devices)
    pv = Series(NOON_S, 1.0, modelled_day(project).after(NOON_S).values[:1200])
    plant, controller = SimulatedPlant(project, NOON_S, pv.values.tolist()), PlantController(project, forecast=pv)
    setpoints, battery_kw = project.idle_setpoints, []
    while not plant.has_ended:
        setpoints = controller.step(plant.measure(plant.step(setpoints)))
        battery_kw.append(setpoints.units_kw[1])
    assert battery_kw == simulate(project, pv, forecast=pv).trace.columns["battery_setpoint_kw"].tolist()


def test_it_starts_from_what_it_first_sees():
    units = (SEEN.units[0], SEEN.units[1]._replace(p_kw=800.0))
    setpoints = PlantController(PROJECT).step(SEEN._replace(pcc_p_kw=1800.0, units=units))
    assert sum(setpoints.units_kw) == pytest.approx(800, abs=10)


@pytest.mark.parametrize("fields", [{"pv_kw": nan}, {"pcc_p_kw": inf}, {"pcc_v_pu": nan}])
def test_a_reading_that_is_no_number_brings_the_safe_state_for_that_scan(fields):
    controller = PlantController(PROJECT)
    assert controller.step(SEEN._replace(**fields)) == PROJECT.safe_setpoints
    assert controller.step(SEEN._replace(time_s=NOON_S + 1)).pv_limit_kw > PROJECT.safe_setpoints.pv_limit_kw


def test_it_does_without_available_power_and_frequency():
    given, missing = (SEEN._replace(pv_available_kw=None), SEEN._replace(pv_available_kw=nan, pcc_f_hz=nan))
    assert PlantController(PROJECT).step(missing) == PlantController(PROJECT).step(given)


@pytest.mark.parametrize(
    ("fields", "message"), [({"units": ()}, "it has 0 units, and the project has 2"), ({"time_s": nan}, "UTC seconds")]
)
def test_a_measurement_that_does_not_fit_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        PlantController(PROJECT).step(SEEN._replace(**fields))
