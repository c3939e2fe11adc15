"""Drives a controller by hand, one scan at a time."""

import numpy as np

from opcua_server.simulation.plant import SimulatedPlant
from plcconfig.signals import Measurement, UnitReading
from sunkeel.control.controller import Controller
from sunkeel.control.observer import Observer
from sunkeel.control.response import Response
from sunkeel.control.strategy import PlanStep

ONE_SCAN = Response(1.0, 0.0, 0.0)  # that of ideal devices, once it is identified


def swings(power, window=10):
    return np.ptp(np.lib.stride_tricks.sliding_window_view(power, window + 1), axis=1)


def seen(project, pv_kw, pcc_kw=None, socs=None, **fields):
    """A plant whose units rest at their starting SOC, unless `socs` says otherwise."""
    socs = socs or [unit.soc_initial for unit in project.units]
    units = tuple(
        UnitReading(0.0, soc, unit.rest_voltage_at(soc)) for unit, soc in zip(project.units, socs, strict=True)
    )
    pcc_kw = pv_kw if pcc_kw is None else pcc_kw
    v_pu, f_hz = project.grid.voltage_pu(pcc_kw, 0), project.grid.frequency_hz
    return Measurement(0.0, pv_kw, pv_kw, pcc_kw, 0.0, v_pu, f_hz, units)._replace(**fields)


def answered(controller, measurements, plan):
    """The decisions for these measurements, in each of which the units deliver what they were last asked for."""
    decisions = []
    for measurement in measurements:
        if decisions:
            asked = zip(measurement.units, decisions[-1].setpoints.units_kw, strict=True)
            measurement = measurement._replace(units=tuple(unit._replace(p_kw=p_kw) for unit, p_kw in asked))
        decisions.append(controller.decide(measurement, plan))
    return decisions


def planned(project, *units_kw, **fields):
    idle = project.idle_setpoints
    return PlanStep(units_kw or idle.units_kw, 0.0, idle.pv_limit_kw)._replace(**fields)


def closed_loop(project, pv_kw, events=None, response=None):
    """Runs level 2 against the plant, with no plan. `events` maps a scan to a function of (plant, controller).

    Returns arrays of PCC power, reactive power, voltage, PV power and the bound.
    """
    plant = SimulatedPlant(project, 43_200.0, pv_kw)
    controller = Controller(project, observer=Observer(project, response))
    setpoints, rows = project.idle_setpoints, []
    while not plant.has_ended:
        if event := (events or {}).get(len(rows)):
            event(plant, controller)
        truth = plant.step(setpoints)
        decision = controller.decide(controller.estimate(plant.measure(truth)), planned(project))
        setpoints = decision.setpoints
        rows.append((truth.pcc_p_kw, truth.pcc_q_kvar, truth.pcc_v_pu, truth.pv_kw, decision.bound))
    return np.array(rows).T
