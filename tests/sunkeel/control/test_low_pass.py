import numpy as np
import pytest

from opcua_server.simulation.plant import SimulatedPlant
from sunkeel import simulate
from sunkeel.control.controller import Controller
from sunkeel.control.strategy import Bound
from tests.sunkeel.control.scans import answered, planned, seen
from tests.support import preset, series, utility

NO_DRIFT = {"control__strategy": "low-pass", "control__k1": 0, "control__k2": 0}
LAGS = {"low_pass__time_constant_s": 100, "low_pass__split_time_constant_s": 20}


def only(*names):
    return {name: unit.model_dump() for name, unit in utility().storage.items() if name in names}


def after_a_step(project, from_kw, to_kw, scans):
    scans = [seen(project, from_kw), *[seen(project, to_kw, from_kw)] * scans]
    return answered(Controller(project), scans, planned(project))[1:]


@pytest.mark.parametrize(("name", "expected_s"), [("utility-6600kw", 660), ("commercial-750kw", 600)])
def test_the_unset_time_constant_is_the_time_to_ramp_through_the_rating(name, expected_s):
    assert preset(name).parameters["low_pass.time_constant_s"].value == pytest.approx(expected_s)


@pytest.mark.parametrize("step_kw", [-1000, 1000])
def test_a_step_is_answered_by_two_first_order_lags(step_kw):
    # Storage owes −step·e^(−t/100). A lag of 20 s passes 100/(100 − 20)·(e^(−t/100) − e^(−t/20)) of the step.
    decisions = after_a_step(utility(**NO_DRIFT, **LAGS), 3000, 3000 + step_kw, 400)
    supercap_kw, battery_kw = np.array([decision.setpoints.units_kw for decision in decisions]).T
    t_s = np.arange(1, 401)
    assert supercap_kw + battery_kw == pytest.approx(-step_kw * np.exp(-t_s / 100), abs=2)
    assert battery_kw == pytest.approx(-step_kw * 1.25 * (np.exp(-t_s / 100) - np.exp(-t_s / 20)), abs=15)
    assert {decision.bound for decision in decisions} == {Bound.RAMP}


def test_the_meter_shows_the_step_response():
    project = utility(**NO_DRIFT, simulation__delay_scans=0)
    pcc_kw = simulate(project, series((10, 3000), (661, 2000))).trace.columns["pcc_p_kw"]
    assert pcc_kw[10:] == pytest.approx(2000 + 1000 * np.exp(-np.arange(1, 662) / 660), abs=1)


@pytest.mark.parametrize(
    ("names", "step_kw", "setpoints_kw", "unmet_kw"),
    [
        (("supercap", "battery"), -1000, (660, 330), 0),
        (("supercap", "battery"), -3000, (660, 1320), 990),
        (("supercap",), -500, (495,), 0),
        (("battery",), 500, (-495,), 0),
        ((), -500, (), 495),
    ],
)
def test_what_one_unit_cannot_take_within_mu_falls_to_the_others(names, step_kw, setpoints_kw, unmet_kw):
    storage = {name: unit | {"soc_initial": 0.7} for name, unit in only(*names).items()}
    (decision,) = after_a_step(utility(**NO_DRIFT, **LAGS, control__mu=0.5, storage=storage), 3000, 3000 + step_kw, 1)
    assert decision.setpoints.units_kw == pytest.approx(setpoints_kw, abs=0.2)
    assert decision.unmet_kw == pytest.approx(unmet_kw, abs=0.2)


def test_units_drift_back_to_their_reference_voltage():
    project = utility(control__strategy="low-pass", low_pass__time_constant_s=5, low_pass__split_time_constant_s=5)
    decisions = answered(Controller(project), [seen(project, 3000, socs=(0.3, 0.7))] * 200, planned(project))
    assert decisions[-1].setpoints.units_kw == pytest.approx((-0.03 * 1320, 0.03 * 2640))


def test_switching_to_it_and_retuning_it_make_no_bump():
    project = utility(control__strategy="two-level")
    changes = {300: utility(control__strategy="low-pass"), 320: utility(control__strategy="low-pass", **LAGS)}
    plant, controller = SimulatedPlant(project, 0, [3000.0] * 340), Controller(project)
    setpoints, powers_kw = project.idle_setpoints, []
    for scan in range(340):
        now = plant.step(setpoints)
        if scan in changes:
            controller.configure(changes[scan])
        setpoints = controller.decide(now, planned(project, 0, -800)).setpoints
        powers_kw.append((now.pcc_p_kw, now.units[1].p_kw))
    assert powers_kw[300][0] < 2300
    assert abs(np.diff(powers_kw[300:], axis=0)).max() < 10
