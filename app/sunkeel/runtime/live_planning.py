"""Level 1 in a running controller: the scheduler's requests go to the planner's process, and no scan waits."""

import asyncio
import logging
from typing import Self

from plcconfig.errors import OperationError
from plcconfig.signals import Measurement
from sunkeel.control.controller import Orders
from sunkeel.listeners import Listeners
from sunkeel.planning.plan import Plan, PlanRequest
from sunkeel.planning.scheduler import Scheduler
from sunkeel.planning.sharing.share import ShareRequest
from sunkeel.processes.background_tasks import BackgroundTasks
from sunkeel.processes.planner_process import PlannerProcess

_log = logging.getLogger(__name__)


class LivePlanning:
    def __init__(self, scheduler: Scheduler) -> None:
        self.listeners = Listeners[Plan | None]()  # told after each solve, with the new day plan if there is one
        self._scheduler = scheduler
        self._planner = PlannerProcess()
        self._solves = BackgroundTasks()  # two, if the strategy changes in mid-solve

    async def __aenter__(self) -> Self:
        if self._scheduler.is_planning or self._scheduler.dispatcher.is_on:
            await self._planner.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._solves.cancel()
        await self._planner.stop()

    def observe(self, seen: Measurement, orders: Orders) -> "asyncio.Task[None] | None":
        """Returns the work, if this scan began a plan."""
        if request := self._scheduler.observe(seen):
            return self._solves.start(self._plan(request))
        if share_request := self._scheduler.dispatcher.observe(seen, orders):
            return self._solves.start(self._share(share_request))
        return None

    async def _share(self, request: ShareRequest) -> None:
        try:
            share = await self._planner.plan(request)
        except OperationError as error:
            if str(error) != self._scheduler.dispatcher.failure:
                _log.warning("%s", error)
            self._scheduler.dispatcher.reject(str(error))
        else:
            self._scheduler.dispatcher.accept(share)
        await self.listeners.tell(None)

    async def _plan(self, request: PlanRequest) -> None:
        try:
            plan = await self._planner.plan(request)
        except OperationError as error:
            if str(error) != self._scheduler.failure:
                _log.warning("%s", error)
            self._scheduler.reject(str(error))
            await self.listeners.tell(None)
        else:
            self._scheduler.accept(plan)
            await self.listeners.tell(plan)
