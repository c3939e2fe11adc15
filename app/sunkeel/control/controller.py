"""Level 2 as a whole: a strategy, held to the equipment's limits. Live runs and offline studies share it."""

from collections import deque

from plcconfig.project import Project
from plcconfig.signals import Measurement, Setpoints
from sunkeel.control.capacity import CapacityTracker
from sunkeel.control.laws import clamp, within_capacity_kw
from sunkeel.control.strategies import STRATEGIES
from sunkeel.control.strategy import Bound, Capacity, Decision, Planning, PlanStep, Situation


class Controller:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._trackers = [CapacityTracker(unit, project.control) for unit in project.units]
        self._strategy = STRATEGIES[project.control.strategy](project)
        self._recent_pcc_kw: deque[float] = deque(maxlen=project.control.window_scans)

    @property
    def planning(self) -> Planning:
        return self._strategy.planning

    def configure(self, project: Project) -> None:
        """Takes up new tuning, or another strategy, between two scans."""
        if project.control.strategy == self._project.control.strategy:
            self._strategy.configure(project)
        else:
            self._strategy = STRATEGIES[project.control.strategy](project)
        for tracker, unit in zip(self._trackers, project.units, strict=True):
            tracker.configure(unit, project.control)
        self._recent_pcc_kw = deque(self._recent_pcc_kw, maxlen=project.control.window_scans)
        self._project = project

    def decide(self, seen: Measurement, plan: PlanStep) -> Decision:
        self._recent_pcc_kw.append(seen.pcc_p_kw)
        capacities = list(map(CapacityTracker.update, self._trackers, seen.units))
        decision = self._strategy.decide(Situation(seen, plan, capacities, self._recent_pcc_kw))
        return self._within_equipment_limits(decision, capacities)

    def go_safe(self) -> Decision:
        """For a scan without usable inputs. Control later starts afresh from what it then sees."""
        if self._recent_pcc_kw:
            self._recent_pcc_kw.clear()
            self._strategy = type(self._strategy)(self._project)
        return Decision(self._project.safe_setpoints, Bound.SAFE_STATE)

    def _within_equipment_limits(self, decision: Decision, capacities: list[Capacity]) -> Decision:
        pv, asked = self._project.pv, decision.setpoints
        reactive_limit_kvar = pv.reactive_limit_kvar
        units_kw = within_capacity_kw(asked.units_kw, capacities)
        allowed = Setpoints(
            clamp(asked.pv_limit_kw, 0.0, pv.rating_kw),
            clamp(asked.q_kvar, -reactive_limit_kvar, reactive_limit_kvar),
            tuple(units_kw),
        )
        if allowed == asked:
            return decision
        return Decision(allowed, Bound.EQUIPMENT, decision.unmet_kw + sum(asked.units_kw) - sum(units_kw))
