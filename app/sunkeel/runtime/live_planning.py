"""Level 1 in a running controller: the scheduler's requests go to the planner's process, and no scan waits."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from plcconfig.errors import OperationError
from plcconfig.signals import Measurement
from sunkeel.control.controller import Orders
from sunkeel.planning.plan import Plan, PlanRequest
from sunkeel.planning.scheduler import Scheduler
from sunkeel.planning.sharing.share import ShareRequest
from sunkeel.processes.background_tasks import TaskSet
from sunkeel.processes.planner_process import PlannerProcess

_log = logging.getLogger(__name__)


class LivePlanning:
    def __init__(self, scheduler: Scheduler, on_outcome: Callable[[Plan | None], Awaitable[None]]) -> None:
        self.scheduler = scheduler
        self._on_outcome = on_outcome
        self._planner = PlannerProcess()
        self._solves = TaskSet()  # two, if the strategy changes in mid-solve

    async def start(self) -> None:
        if self.scheduler.is_planning or self.scheduler.dispatcher.is_on:
            await self._planner.start()

    async def stop(self) -> None:
        await self._solves.cancel()
        await self._planner.stop()

    def observe(self, seen: Measurement, orders: Orders) -> "asyncio.Task[None] | None":
        """Returns the work, if this scan began a plan."""
        if request := self.scheduler.observe(seen):
            return self._solves.start(self._plan(request))
        if share_request := self.scheduler.dispatcher.observe(seen, orders):
            return self._solves.start(self._share(share_request))
        return None

    async def _share(self, request: ShareRequest) -> None:
        try:
            share = await self._planner.plan(request)
        except OperationError as error:
            if str(error) != self.scheduler.dispatcher.failure:
                _log.warning("%s", error)
            self.scheduler.dispatcher.reject(str(error))
        else:
            self.scheduler.dispatcher.accept(share)
        await self._on_outcome(None)

    async def _plan(self, request: PlanRequest) -> None:
        try:
            plan = await self._planner.plan(request)
        except OperationError as error:
            if str(error) != self.scheduler.failure:
                _log.warning("%s", error)
            self.scheduler.reject(str(error))
            await self._on_outcome(None)
        else:
            self.scheduler.accept(plan)
            await self._on_outcome(plan)
