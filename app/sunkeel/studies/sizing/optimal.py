"""The lower layer that knows each day in advance."""

from dataclasses import dataclass

import numpy as np

from plcconfig.project import Project
from sunkeel.studies.sizing.costs import Operation, idle_operation, operation_of
from sunkeel.studies.sizing.day_solver import DaySolver
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.sizes import KINDS, Sizes


@dataclass(frozen=True)
class OptimalLayer:
    name: str = "optimal"
    label: str = "Perfect foresight: a bound on cost, so expect to pay more"

    def operate(self, project: Project, sizes: Sizes, days: Days) -> Operation:
        kinds = tuple(filter(sizes.has, KINDS))
        if not kinds and not project.sizing.curtail:
            return idle_operation(project, days)
        solver, powers_kw = DaySolver(project, kinds, days.step_s), np.zeros((3, *days.pv_kw.shape))
        for index in range(len(days)):
            solver.set_day(days.take([index]))
            best = solver.solve(sizes)
            powers_kw[:, index] = best.battery_kw, best.supercap_kw, best.curtailed_kw
        return operation_of(project, sizes, days, *powers_kw)
