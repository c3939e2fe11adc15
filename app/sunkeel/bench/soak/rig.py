"""The plant, the controller and its operator, joined so that the controller can be restarted and held to account."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import NamedTuple

from opcua_server.ports import free_port
from opcua_server.simulation.cable import Cable
from plcconfig.errors import OperationError, Problem
from sunkeel.bench.soak.controller import PATIENCE_S, PRESET, SETTINGS, Controller
from sunkeel.bench.soak.desk import Operator
from sunkeel.bench.soak.events import AlarmListener, Event, Ledger, journal_of
from sunkeel.bench.soak.orders import StandingOrders
from sunkeel.bench.soak.plant import LockstepServer, WatchedPlant
from sunkeel.bench.soak.tally import Tally
from sunkeel.field.link import LinkError
from sunkeel.projects import load_project

_HOLD_SCANS = 50  # for the plant to see the order obeyed
_FAILURES_OF_ITS_OWN = ("listener_failed", "strategy_failed")  # what would be a crash, were it not caught


class Restart(NamedTuple):
    order: str  # the last thing that the controller confirms
    is_orderly: bool
    is_disk_full: bool  # from before the order until the next controller has been checked


class Rig:
    def __init__(self, data: Path, seed: int) -> None:
        self.project = project = load_project(PRESET, {**SETTINGS, "simulation.seed": seed})
        self.data, self.historian = data, data / "historian.sqlite"
        self.tally, self._ledger, self.cable = Tally(), Ledger(), Cable()
        self._orders, self.listener = StandingOrders(project, self.tally), AlarmListener(self._ledger)
        self.plant = WatchedPlant(project, self.tally)
        self.server = LockstepServer(project, self.plant, self._orders, self._ledger)
        self.operator = Operator(project, self._orders, self._ledger, self.tally, seed)
        self.turn = asyncio.Lock()  # held by whatever troubles the controller's process, its disk or its cable
        self._journalled: set[Event] = set()

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Once it is left, the tally is whole. A controller that stops answering ends it early."""
        async with contextlib.AsyncExitStack() as stack:
            await self.server.start(port := free_port())
            stack.push_async_callback(self.server.stop)
            self.controller = Controller(self.data, await self.cable.lay(port), self.tally)
            stack.callback(self.cable.close)
            stack.callback(asyncio.create_task(self.server.run()).cancel)
            stack.push_async_callback(self.controller.end, is_orderly=False)
            try:
                await self._start("at the start")
                await self._listen()
            except LinkError as error:
                raise OperationError(Problem("sunkeel run", str(error), "Run it alone to see why.")) from error
            try:
                yield
                await self._settle()
                await self._end(is_orderly=True)
            except* LinkError as errors:
                self.tally.note("crashes", f"the soak ends early, as the controller fails: {errors.exceptions[0]}")
        if self.historian.exists():
            self._judge_historian()

    async def restart(self, how: Restart) -> None:
        counts, controller = self.tally.counts, self.controller
        async with self.turn:
            first_unwritten = await self._settle()
            with controller.on_full_disk() if how.is_disk_full else contextlib.nullcontext():
                await self.operator.give(how.order)
                await self._end(how.is_orderly)
                if how.is_disk_full:
                    self._ledger.excuse("unwritten_on_full_disk", first_unwritten, keeps_commands=False)
                elif not how.is_orderly:
                    self._ledger.excuse("unwritten_at_kills", first_unwritten, keeps_commands=True)
                self._orders.expect_restart()
                await self._start(f"after {how}")
            await self._listen()
        counts["orderly_restarts" if how.is_orderly else "kills"] += 1
        counts["restarts_on_full_disk"] += how.is_disk_full
        await self._await_control()
        await self.operator.check(f"a moment after {how}")
        await self.operator.resume()

    async def _start(self, when: str) -> None:
        self._session = await self.controller.start()
        self.operator.sit_at(self._session)
        await self.operator.check(when)

    async def _await_control(self) -> None:
        due, until = self.server.answered_scans + _HOLD_SCANS, time.monotonic() + PATIENCE_S
        while self.server.answered_scans < due:
            if time.monotonic() > until:
                raise LinkError("it does not control the plant")
            await asyncio.sleep(0.05)

    async def _listen(self) -> None:
        await self.listener.listen(self._session)
        await self.operator.await_historian()
        self._journalled = journal_of(self.historian)

    async def _settle(self) -> int:
        """Returns the place in the ledger up to which all is on the disk."""
        await self.operator.await_historian()
        self.tally.note("events_lost", *await self.listener.unheard(journal_of(self.historian) - self._journalled))
        written = self._ledger.latest_scan()
        await self.operator.await_historian()
        return written

    async def _end(self, is_orderly: bool) -> None:
        await self.controller.end(is_orderly)
        await self._session.aclose()

    def _judge_historian(self) -> None:
        lost, excused = self._ledger.missing_from(self.historian)
        self.tally.note("events_lost", *lost)
        self.tally.counts.update(excused)
        failed = sorted(time_ms for alarm, time_ms in journal_of(self.historian) if alarm in _FAILURES_OF_ITS_OWN)
        self.tally.note("crashes", *(f"a listener or the strategy failed, with an alarm at {each}" for each in failed))
