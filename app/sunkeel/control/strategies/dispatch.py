"""Strategy `dispatch`: storage delivers the grid operator's demand, in the shares that level 1 gives."""

from math import sqrt

from plcconfig.project import Project
from plcconfig.signals import Setpoints
from sunkeel.control.laws import least_wear_kw, within_capacity_kw
from sunkeel.control.ramp_loop import LoopStrategy, RampLoop
from sunkeel.control.restoring import Restoring
from sunkeel.control.strategies.predictive import Predictive
from sunkeel.control.strategy import Bound, Decision, Planning, Situation

_ROUNDING_KW = 1e-6


class Dispatch(LoopStrategy):
    """A demand is an operator's command, so it outranks the ramp limit. Without one, storage smooths PV."""

    planning = Planning.DISPATCH

    def __init__(self, project: Project, loop: RampLoop) -> None:
        self._smoothing = Predictive(project, loop)
        super().__init__(project, loop)

    def configure(self, project: Project) -> None:
        super().configure(project)
        units = list(enumerate(project.units))
        self._batteries = {index: unit.wear_cost for index, unit in units if not unit.is_supercapacitor}
        self._supercapacitors = {index: unit.wear_cost for index, unit in units if unit.is_supercapacitor}
        self._restoring = Restoring(project)
        self._smoothing.configure(project)

    def decide(self, now: Situation) -> Decision:
        if (asked_kw := now.plan.dispatched_kw) is None:
            return self._smoothing.decide(now)

        # The envelope bounds export only, and nothing but a demand could overload the connection inward.
        most_import_kw = sqrt(max(self.project.grid.rating_kva**2 - now.seen.pcc_q_kvar**2, 0.0))
        total_kw = max(asked_kw, -most_import_kw - max(now.seen.pv_kw, 0.0) - self._loop.observer.site_kw)
        shares_kw, drift_kw = list(now.plan.units_kw), self._restoring.drift_kw(now.capacities)
        for index in self._supercapacitors:
            shares_kw[index] = drift_kw[index]
        powers_kw = within_capacity_kw(shares_kw, now.capacities)
        left_kw = total_kw - sum(powers_kw)
        for team in (self._batteries, self._supercapacitors):
            if abs(left_kw) > _ROUNDING_KW:
                powers_kw, left_kw = least_wear_kw(left_kw, powers_kw, now.capacities, team, 1.0)

        unmet_kw = left_kw if abs(left_kw) > _ROUNDING_KW else 0.0
        bound = Bound.EQUIPMENT if unmet_kw else Bound.EXPORT if total_kw != asked_kw else Bound.SCHEDULE
        units_kw = tuple(within_capacity_kw(powers_kw, now.capacities))  # rounding must not read as a limit
        return Decision(Setpoints(self.project.pv.rating_kw, 0.0, units_kw), bound, unmet_kw)
