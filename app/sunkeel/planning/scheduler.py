"""Decides when to plan, and what level 1 asks for at each scan. It solves nothing itself."""

from bisect import bisect_right
from math import inf

import numpy as np

from plcconfig.days import HOUR_S
from plcconfig.project import Project
from plcconfig.signals import Measurement
from sunkeel.control.strategy import Planning, PlanStep
from sunkeel.planning.horizon import end_of_plan_s, period_edges_s
from sunkeel.planning.plan import Plan, PlanRequest
from sunkeel.planning.recent_output import RecentOutput
from sunkeel.planning.sharing.dispatcher import Dispatcher
from sunkeel.series.series import Series

_RETRY_S = 300.0
_PV_DEPARTURE = 0.15  # of the rating, in one period's mean
_SOC_DEPARTURE = 0.03


class Scheduler:
    """Call `observe` and `step` at every scan, and answer each request with `accept` or `reject`.

    A strategy that follows a demand has no day plan: its requests come from `dispatcher`.
    """

    def __init__(self, project: Project, planning: Planning, forecast: Series | None) -> None:
        self.plan: Plan | None = None
        self.failure: str | None = None
        self.dispatcher = Dispatcher(project, planning is Planning.DISPATCH)
        self._forecast = forecast
        self._recent = RecentOutput()
        self._edges_s: list[float] = []
        self._steps: list[PlanStep] = []
        self._due_s = self._asked_s = -inf
        self._is_waiting = self._is_rolling = False
        self._period = 0
        self.configure(project, planning)

    def configure(self, project: Project, planning: Planning) -> None:
        if (planning is Planning.ROLLING) != self._is_rolling:  # the other kind of plan would be misread
            self.plan, self._edges_s, self._steps, self._due_s = None, [], [], -inf
        self._project = project
        self.is_planning = project.schedule.enabled and planning in (Planning.DAILY, Planning.ROLLING)
        self.dispatcher.configure(project, planning is Planning.DISPATCH)
        self._is_rolling = planning is Planning.ROLLING
        self._no_plan = PlanStep(project.idle_setpoints.units_kw, 0.0, project.pv.rating_kw)
        if not self.is_planning:
            self.failure = None

    @property
    def last_failure(self) -> str | None:
        """Of whichever kind of planning is in use."""
        return self.failure or self.dispatcher.failure

    def use_forecast(self, forecast: Series | None) -> None:
        self._forecast = forecast
        self.replan()

    def replan(self) -> None:
        self._due_s = -inf
        self.dispatcher.replan()

    def observe(self, seen: Measurement) -> PlanRequest | None:
        """Returns a request if a plan is due and none is being made."""
        now_s = seen.time_s
        self._recent.add(now_s, seen.unlimited_pv_kw)
        if self._is_rolling and self._has_left_the_plan(seen):
            self.replan()
        if self._asked_s <= now_s < self._due_s or self._is_waiting or not self.is_planning:
            return None
        end_s = end_of_plan_s(self._project, now_s, self._forecast)
        self._is_waiting, self._asked_s, self._due_s = True, now_s, end_s
        if self._is_rolling:
            self._due_s = min(end_s, (now_s // HOUR_S + 1) * HOUR_S)
        socs = tuple(unit.soc for unit in seen.units)
        edges_s = period_edges_s(now_s, end_s)
        return PlanRequest(self._project, edges_s, socs, self._forecast, self._recent.series(), self._is_rolling)

    def accept(self, plan: Plan) -> None:
        self.failure, self._is_waiting = None, False
        if (plan.shave_above_kw < inf) != self._is_rolling:  # the strategy changed while it was being made
            return
        self.plan, self._edges_s, self._period = plan, plan.edges_s.tolist(), 0
        limits_kw = np.where(plan.curtailed_kw > 0, plan.pv_kw - plan.curtailed_kw, self._project.pv.rating_kw)
        units_kw = np.where(plan.pv_kw > plan.shave_above_kw, 0.0, plan.units_kw)
        periods = zip(
            units_kw.T.tolist(), plan.pcc_q_kvar.tolist(), limits_kw.tolist(), plan.socs.T.tolist(), strict=True
        )
        self._steps = [
            PlanStep(tuple(powers_kw), q_kvar, limit_kw, plan.shave_above_kw, tuple(socs))
            for powers_kw, q_kvar, limit_kw, socs in periods
        ]

    def reject(self, failure: str) -> None:
        """The last good plan stays in use while it lasts."""
        self.failure, self._is_waiting = failure if self.is_planning else None, False
        self._due_s = min(self._due_s, self._asked_s + _RETRY_S)

    def step(self, seen: Measurement) -> PlanStep:
        if not self.is_planning:
            return self.dispatcher.step(seen.time_s) or self._no_plan
        period = bisect_right(self._edges_s, seen.time_s) - 1
        return self._steps[period] if 0 <= period < len(self._steps) else self._simple_rule(seen)

    def _simple_rule(self, seen: Measurement) -> PlanStep:
        """With no plan, storage rests, PV keeps to the planning limit and reactive power holds the voltage."""
        project = self._project
        q_kvar = project.grid.least_reactive_kvar(seen.pcc_p_kw)
        limit_kw = min(project.planning_limit_kw, project.pv.rating_kw)
        return PlanStep(self._no_plan.units_kw, q_kvar, limit_kw, project.peak_target_kw)

    def _has_left_the_plan(self, seen: Measurement) -> bool:
        """Judged once, as each period ends."""
        ended, plan = self._period, self.plan
        if plan is None or ended >= len(self._steps) or seen.time_s < self._edges_s[ended + 1]:
            return False
        self._period += 1
        pv_error_kw = abs(self._recent.mean_kw(self._edges_s[ended]) - plan.pv_kw[ended])
        soc_errors = [
            abs(reading.soc - planned)
            for reading, planned, unit in zip(seen.units, plan.socs[:, ended], self._project.units, strict=True)
            if not unit.is_supercapacitor
        ]
        return pv_error_kw > _PV_DEPARTURE * self._project.pv.rating_kw or max(soc_errors, default=0) > _SOC_DEPARTURE
