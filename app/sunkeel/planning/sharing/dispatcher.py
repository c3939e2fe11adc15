"""Decides when to share the demand anew, and what level 1 asks for at each scan. It solves nothing itself."""

from collections.abc import Sequence
from math import inf

from plcconfig.days import HOUR_S
from plcconfig.project import Project
from plcconfig.signals import Measurement
from sunkeel.control.controller import Orders
from sunkeel.control.strategy import PlanStep
from sunkeel.planning.sharing.demand import Demand
from sunkeel.planning.sharing.share import Share, ShareRequest

_RETRY_S = 300.0
_REST_S = 10.0  # between solves that the plant causes, so that a flickering signal cannot keep a core busy
_SOC_DEPARTURE = 0.03


class Dispatcher:
    """Call `observe` and `step` at every scan, and answer each request with `accept` or `reject`."""

    def __init__(self, project: Project, is_on: bool) -> None:
        self.demand = Demand()
        self.share: Share | None = None
        self.failure: str | None = None
        self._request: ShareRequest | None = None  # the last one made
        self._due_s = self._asked_s = -inf
        self._is_waiting = self._is_answer_stale = False
        self.configure(project, is_on)

    def configure(self, project: Project, is_on: bool) -> None:
        """Nearly all tuning bears on the shares, so any change has them solved again."""
        self._project, self.is_on = project, is_on
        self.replan()
        if not is_on:
            self._start_afresh()

    def follow(self, demand: Demand) -> None:
        self.demand = demand
        self._start_afresh()

    def replan(self) -> None:
        self._due_s = -inf

    def observe(self, seen: Measurement, orders: Orders) -> ShareRequest | None:
        """Returns a request if a solve is due and none is under way."""
        if self._is_waiting or not self.is_on:
            return None
        now_s, socs = seen.time_s, tuple(unit.soc for unit in seen.units)
        # A unit that is blocked one way can still serve a demand that goes the other.
        blocked = orders.no_charge if (self.demand.kw_at(now_s) or 0) < 0 else orders.no_discharge
        available = tuple(index not in blocked for index in range(len(socs)))
        if self._asked_s <= now_s < self._due_s and not self._has_plant_changed(now_s, socs, available):
            return None
        self._asked_s, self._is_answer_stale = now_s, False
        if (horizon := self.demand.horizon(now_s)) is None:
            self._request, self.failure, self._due_s = None, None, inf
            return None
        renewal_s = max(now_s + min(HOUR_S, (horizon.end_s - now_s) / 2), now_s + _REST_S)
        if self.demand.kw_at(horizon.end_s) is None:  # nothing more would come into view
            renewal_s = now_s + HOUR_S
        self._due_s = horizon.start_s if now_s < horizon.start_s else min(renewal_s, horizon.end_s)
        # A horizon ends anywhere in a profile, so the rule on the final energy would mean nothing there.
        self._request = ShareRequest(self._project, horizon, socs, available, holds_final_energy=False)
        self._is_waiting = True
        return self._request

    def accept(self, share: Share) -> None:
        self._is_waiting = False
        if not self._is_answer_stale:
            self.share, self.failure = share, None

    def reject(self, failure: str) -> None:
        """Shares that were solved for other units or SOCs may ask for too little, so the plain rule takes over."""
        self._is_waiting = False
        if not self._is_answer_stale:
            self.share, self.failure = None, failure
            self._due_s = min(self._due_s, self._asked_s + _RETRY_S)

    def shares_kw(self, time_s: float) -> tuple[float, ...] | None:
        """None if there is no solution for that time."""
        if self.share and self.share.demand.start_s <= time_s and self.demand.kw_at(time_s) is not None:
            step = int((time_s - self.share.demand.start_s) // self.share.demand.step_s)
            if step < len(self.share.demand.values):
                return tuple(self.share.units_kw[:, step].tolist())
        return None

    def step(self, time_s: float) -> PlanStep | None:
        """None while no demand is in force. With no solution, level 2 is given the whole demand to split."""
        if not self.is_on or (demand_kw := self.demand.kw_at(time_s)) is None:
            return None
        idle = self._project.idle_setpoints
        if (shares_kw := self.shares_kw(time_s)) is None:
            return PlanStep(idle.units_kw, 0.0, idle.pv_limit_kw, dispatched_kw=demand_kw)
        return PlanStep(shares_kw, 0.0, idle.pv_limit_kw, dispatched_kw=sum(shares_kw))

    def _start_afresh(self) -> None:
        self.share = self.failure = None
        self._due_s, self._is_answer_stale = -inf, True

    def _has_plant_changed(self, now_s: float, socs: Sequence[float], available: tuple[bool, ...]) -> bool:
        request, share = self._request, self.share
        if request is None or now_s < self._asked_s + _REST_S:
            return False
        if available != request.available:
            return True
        if share is None:
            return False
        step, part = divmod(max(now_s - share.demand.start_s, 0.0) / share.demand.step_s, 1)
        step = min(int(step), len(share.demand.values) - 1)
        before = share.socs[:, step - 1] if step else request.socs
        return any(
            abs(socs[index] - (1 - part) * before[index] - part * share.socs[index, step]) > _SOC_DEPARTURE
            for index in request.batteries
        )
