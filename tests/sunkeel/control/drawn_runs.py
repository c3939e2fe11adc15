"""Runs level 2 on a drawn plant, under drawn weather, through mode changes, stalls and tuning changes."""

from random import Random
from typing import NamedTuple

import numpy as np

from opcua_server.simulation.plant import SimulatedPlant
from plcconfig.project import Project
from sunkeel.control.controller import Controller, Orders
from sunkeel.control.observer import Observer
from tests.sunkeel.control.scans import planned
from tests.support import NOON_S, preset

EVENTS_END_S, CLOUDS_END_S = 900, 1000


class Event(NamedTuple):
    start_s: int
    kind: str
    length_s: int


class Run(NamedTuple):
    project: Project
    events: list[Event]
    sun_kw: np.ndarray
    pv_kw: np.ndarray
    units_kw: np.ndarray
    pcc_kw: np.ndarray
    is_auto: np.ndarray
    is_oscillating: np.ndarray
    is_unexplained: np.ndarray
    controller: Controller


def drawn_devices(random):
    """From ideal to somewhat slower than `harsh`."""
    slowness, between, one_of = random.random(), random.uniform, random.choice
    keys = {
        "storage_dead_time_s": between(0, 1.5) * slowness,
        "storage_lag_s": between(0, 1.2) * slowness,
        "storage_gain_error": between(-0.03, 0.02),
        "pv_dead_time_s": between(0, 2) * slowness,
        "pv_lag_s": between(0, 3) * slowness,
        "pv_slew_per_s": one_of((0.0, 0.1, 0.02)),
        "pv_step": one_of((0.0, 0.001, 0.01)),
        "pv_gain_error": between(-0.015, 0.02),
        "pcc_meter_period_s": between(0.1, 1),
        "pcc_meter_age_s": between(0, 0.5) * slowness,
        "pcc_meter_noise": between(0, 0.002),
        "pv_meter_age_s": between(0, 2),
        "unit_meter_age_s": between(0, 1.5),
        "available_missing": random.random() < 0.5,
        "available_error": between(-0.05, 0.05),
        "seed": random.randrange(1000),
    }
    return {"simulation__devices": "typical"} | {f"simulation__{key}": value for key, value in keys.items()}


def drawn_sun_kw(random, rating_kw, scans):
    """Clouds whose edges are rounded as by an array's area, and then a steady sun."""
    times_s, shares, clear = [0.0], [random.uniform(0.4, 0.7)], random.uniform(0.55, 0.8)
    while times_s[-1] < CLOUDS_END_S - 200:
        times_s += [edge_s := times_s[-1] + random.uniform(10, 90), edge_s + random.uniform(20, 60)]
        shares += [shares[-1], clear * random.choice((1, random.uniform(0.5, 1)))]
    shares[-1] = clear
    rounding = np.hanning(25) / np.hanning(25).sum()
    return rating_kw * np.convolve(np.interp(np.arange(-12, scans + 12), times_s, shares), rounding, "valid")


def drawn_tuning(random):
    return {
        "control__mu": random.uniform(0.9, 0.99),
        "predictive__slope_share": random.uniform(0.5, 0.9),
        "predictive__caution": random.uniform(0, 1),
        "predictive__memory_s": random.uniform(30, 120),
        "control__strategy": random.choice(("predictive", "dispatch")),
    }


def drawn_run(seed, scans=2400):
    random = Random(seed)
    name = random.choice(("utility-6600kw", "commercial-750kw"))
    keys = drawn_devices(random) | {"storage__battery__soc_initial": random.choice((0.5, 0.7, 0.89))}
    keys["simulation__site_load_kw"] = random.uniform(0, 0.1) * preset(name).pv.rating_kw
    tuning = drawn_tuning(random)
    project = preset(name, **keys, **tuning)
    sun_kw = drawn_sun_kw(random, project.pv.rating_kw, scans)
    kinds, events, projects = ("manual", "off", "monitor", "stall", "tuning", "none"), [], {}
    for from_s in range(150, EVENTS_END_S, 150):
        events.append(event := Event(from_s + random.randrange(40), random.choice(kinds), random.choice((2, 8, 25))))
        if event.kind == "tuning":
            projects[event.start_s] = preset(name, **keys, **(tuning := drawn_tuning(random)))
        elif event.kind == "none":
            projects[event.start_s] = preset(name, **keys, **tuning | {"control__strategy": "none"})
            projects[event.start_s + event.length_s] = preset(name, **keys, **tuning)
    return scripted_run(project, sun_kw, events, projects)


def scripted_run(project, sun_kw, events, projects=None, response=None):
    """`projects` maps a scan to the tuning that is applied in it. The watchdog acts as the served plant's does."""
    plant = SimulatedPlant(project, NOON_S, list(map(float, sun_kw)))
    controller = Controller(project, observer=Observer(project, response))
    setpoints, manual, silent_s, rows = project.idle_setpoints, None, 0, []
    off = project.idle_setpoints._replace(pv_limit_kw=0.0)
    for scan in range(len(sun_kw)):
        kind = next((kind for start_s, kind, length_s in events if start_s <= scan < start_s + length_s), None)
        truth = plant.step(project.safe_setpoints if silent_s >= project.control.watchdog_s else setpoints)
        seen = plant.measure(truth)
        if scan in (projects or {}):
            controller.configure(projects[scan])
        if kind != "stall" and controller.observer.is_falling_safe(seen.time_s):
            kind = "monitor"
        if kind not in ("stall", "monitor"):
            manual = off if kind == "off" else (manual or setpoints) if kind == "manual" else None
        silent_s = silent_s + 1 if kind in ("stall", "monitor") else 0
        if kind == "monitor":
            controller.stand_by(controller.estimate(seen), Orders())
        elif kind != "stall":
            setpoints = controller.decide(controller.estimate(seen), planned(project), Orders(manual=manual)).setpoints
        flags = kind in (None, "tuning"), controller.is_oscillating, controller.curtailment.is_unexplained
        rows.append((truth.pv_kw, [unit.p_kw for unit in truth.units], truth.pcc_p_kw, *flags))
    return Run(project, events, np.array(sun_kw), *map(np.array, zip(*rows, strict=True)), controller)
