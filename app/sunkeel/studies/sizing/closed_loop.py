"""Sizing with our own controller, in closed loop with the simulated plant."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from plcconfig.project import Project
from sunkeel.series.series import Array, Series
from sunkeel.studies.simulation import simulate
from sunkeel.studies.sizing.costs import Operation, operation_of
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.resized import LONGEST_SCAN_S, resized, scanning_every, without_plan
from sunkeel.studies.sizing.sizes import KINDS, Sizes

_DUSK_RAMPS = 2  # a run goes on for as long as this many ramps from full power, so that none is cut short


@dataclass(frozen=True)
class ControllerLayer:
    name = "controller"
    label = "Sunkeel's controller in closed loop, which smooths the PV plant's output and sees neither load nor prices"

    def operate(self, project: Project, sizes: Sizes, days: Days) -> Operation:
        scans_a_step = ceil(days.step_s / LONGEST_SCAN_S)
        plant = resized(scanning_every(without_plan(project), days.step_s / scans_a_step), sizes)
        powers_kw = np.zeros((3, *days.pv_kw.shape))
        for day, (start_s, pv_kw) in enumerate(zip(days.starts_s.tolist(), days.pv_kw, strict=True)):
            if pv_kw.any():
                steps = _daylight(plant, pv_kw, days.step_s)
                scans_kw = pv_kw[steps].repeat(scans_a_step)
                pv = Series(start_s + steps.start * days.step_s, plant.control.scan_s, scans_kw)
                powers_kw[:, day, steps] = _delivered_kw(plant, pv).reshape(3, -1, scans_a_step).mean(axis=2)
        return operation_of(project, sizes, days, *powers_kw)


def _daylight(plant: Project, pv_kw: Array, step_s: float) -> slice:
    lit, control = np.flatnonzero(pv_kw), plant.control
    dusk_s = _DUSK_RAMPS * plant.pv.rating_kw / control.ramp_kw_per_s
    return slice(max(int(lit[0]) - ceil(control.ramp_window_s / step_s), 0), int(lit[-1]) + 1 + ceil(dusk_s / step_s))


def _delivered_kw(plant: Project, pv: Series) -> Array:
    """The battery's power, the supercapacitor's, and what was curtailed."""
    columns = simulate(plant, pv).trace.columns
    units_kw = [columns.get(f"{kind}_p_kw", np.zeros_like(pv.values)) for kind in KINDS]
    return np.array([*units_kw, pv.values - columns["pv_kw"]])
