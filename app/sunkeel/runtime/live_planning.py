"""Level 1 in a running controller: the scheduler's requests go to the planner's process, and no scan waits."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from plcconfig.errors import OperationError
from plcconfig.signals import Measurement
from sunkeel.planning.plan import Plan, PlanRequest
from sunkeel.planning.scheduler import Scheduler
from sunkeel.runtime.planner_process import PlannerProcess

_log = logging.getLogger(__name__)


class LivePlanning:
    def __init__(self, scheduler: Scheduler, on_outcome: Callable[[Plan | None], Awaitable[None]]) -> None:
        self.scheduler = scheduler
        self._on_outcome = on_outcome
        self._planner = PlannerProcess()
        self._task: asyncio.Task[None] | None = None

    async def start(self) -> None:
        if self.scheduler.is_planning:
            await self._planner.start()

    async def stop(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])
        await self._planner.stop()

    def observe(self, seen: Measurement) -> "asyncio.Task[None] | None":
        """Returns the work, if this scan began a plan."""
        if request := self.scheduler.observe(seen):
            self._task = asyncio.create_task(self._plan(request))
            return self._task
        return None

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
