"""Decides when to plan, and what level 1 asks for at each scan. It solves nothing itself."""

from bisect import bisect_right
from math import inf

from plcconfig.project import Project
from plcconfig.signals import Measurement
from sunkeel.control.strategy import Planning, PlanStep
from sunkeel.planning.horizon import end_of_plan_s, period_edges_s
from sunkeel.planning.plan import Plan, PlanRequest
from sunkeel.planning.recent_output import RecentOutput
from sunkeel.series.series import Series

_RETRY_S = 300.0


class Scheduler:
    """Call `observe` and `step` at every scan, and answer each request with `accept` or `reject`."""

    def __init__(self, project: Project, planning: Planning, forecast: Series | None) -> None:
        self.plan: Plan | None = None
        self.failure: str | None = None
        self._forecast = forecast
        self._recent = RecentOutput()
        self._edges_s: list[float] = []
        self._steps: list[PlanStep] = []
        self._due_s = self._asked_s = -inf
        self._is_waiting = False
        self.configure(project, planning)

    def configure(self, project: Project, planning: Planning) -> None:
        self._project = project
        self.is_planning = project.schedule.enabled and planning is not Planning.NONE
        self._no_plan = PlanStep(project.idle_setpoints.units_kw, 0.0, project.pv.rating_kw)
        if not self.is_planning:
            self.failure = None

    def replan(self) -> None:
        self._due_s = -inf

    def observe(self, seen: Measurement) -> PlanRequest | None:
        """Returns a request if a plan is due and none is being made."""
        now_s = seen.time_s
        self._recent.add(now_s, seen.pv_kw if seen.pv_available_kw is None else seen.pv_available_kw)
        if self._asked_s <= now_s < self._due_s or self._is_waiting or not self.is_planning:
            return None
        end_s = end_of_plan_s(self._project, now_s, self._forecast)
        self._is_waiting, self._asked_s, self._due_s = True, now_s, end_s
        socs = tuple(unit.soc for unit in seen.units)
        return PlanRequest(self._project, period_edges_s(now_s, end_s), socs, self._forecast, self._recent.series())

    def accept(self, plan: Plan) -> None:
        self.plan, self.failure, self._is_waiting = plan, None, False
        self._edges_s = plan.edges_s.tolist()
        limits_kw = [
            pv_kw - curtailed_kw if curtailed_kw else self._project.pv.rating_kw
            for pv_kw, curtailed_kw in zip(plan.pv_kw.tolist(), plan.curtailed_kw.tolist(), strict=True)
        ]
        units_kw = map(tuple, plan.units_kw.T.tolist())
        self._steps = list(map(PlanStep, units_kw, plan.pcc_q_kvar.tolist(), limits_kw))

    def reject(self, failure: str) -> None:
        """The last good plan stays in use while it lasts."""
        self.failure, self._is_waiting = failure if self.is_planning else None, False
        self._due_s = min(self._due_s, self._asked_s + _RETRY_S)

    def step(self, seen: Measurement) -> PlanStep:
        if not self.is_planning:
            return self._no_plan
        period = bisect_right(self._edges_s, seen.time_s) - 1
        return self._steps[period] if 0 <= period < len(self._steps) else self._simple_rule(seen)

    def _simple_rule(self, seen: Measurement) -> PlanStep:
        """With no plan, storage rests, PV keeps to the planning limit and reactive power holds the voltage."""
        project = self._project
        q_kvar = project.grid.least_reactive_kvar(seen.pcc_p_kw)
        return self._no_plan._replace(q_kvar=q_kvar, pv_limit_kw=min(project.planning_limit_kw, project.pv.rating_kw))
