"""The controller as it runs in service, but paced by a trainer, and with no way to a real device."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from copy import deepcopy
from typing import Any, NamedTuple, NoReturn, Protocol

from opcua_server.security.access import Account, AuditEvent
from opcua_server.server import GuardedServer
from plcconfig.errors import OperationError, Problem
from plcconfig.signals import Sample, ScanRecord
from plcconfig.toml_file.project_file import ProjectFile
from sunkeel.alarms.table import AlarmEvent
from sunkeel.field.link import Link
from sunkeel.field.opcua.plant_link import PlantLink
from sunkeel.runtime.clock import Clock, Tick
from sunkeel.series.series import Series
from sunkeel.serving.handlers.probes import BROWSE, CHECK_IO
from sunkeel.serving.station import Station
from sunkeel.strategies import installed_strategies
from sunkeel.workspace import Workspace


class Onlooker(Protocol):
    def saw_alarms(self, events: list[AlarmEvent]) -> None: ...

    def saw_request(self, event: AuditEvent) -> None: ...


class SteppedClock(Clock):
    """Its owner sets the time. Planning takes none of it, so a run is the same at every speed."""

    speed = 0.0

    def __init__(self, link: Link, start_s: float) -> None:
        self.time_s = start_s
        self.changed = asyncio.Event()
        self._link, self._start_s = link, start_s

    @property
    def now_s(self) -> float:
        return self.time_s

    async def next_tick(self) -> Tick:
        began_at = time.perf_counter()
        return Tick(self.time_s, self.time_s - self._start_s, await self._link.read(), began_at)

    async def allow_for(self, work: "asyncio.Task[None]") -> None:
        await asyncio.wait([work])

    async def set_speed(self, speed: float) -> None:
        self.speed = speed
        self.changed.set()


class Memory(NamedTuple):
    """All that decides the controller's next scans."""

    parts: tuple[Any, ...]
    file: ProjectFile
    saved_text: str
    record: ScanRecord


class TrainingStation(Station):
    clock: SteppedClock

    def __init__(
        self,
        workspace: Workspace,
        plant_endpoint: str,
        forecast: Series | None,
        start_s: float,
        onlooker: Onlooker,
        add_calls: Callable[[GuardedServer], Awaitable[None]] | None,
    ) -> None:
        super().__init__(workspace, plant_endpoint, forecast)
        self._link = PlantLink(self.project, plant_endpoint)
        self._start_s, self._onlooker, self._add_calls = start_s, onlooker, add_calls

    async def scan_at(self, time_s: float) -> ScanRecord:
        self.clock.time_s = time_s
        record = await self.scan()
        assert record, "a stepped clock always has a time"
        self._record = record
        return record

    async def keep_alive(self) -> None:
        """A session that stays silent through a pause would expire."""
        if not self._link.failure:
            await self._link.read()

    def remember(self) -> Memory:
        """Call it, and `recall`, between scans."""
        parts = self.scanner, self.operation, self.controller, self.planning.scheduler, self.alarms, self.totals
        text = self.workspace.tuning_path.read_text(encoding="utf-8")
        return Memory(self._copied(parts), self.tuning.file, text, self._record)

    async def recall(self, memory: Memory) -> None:
        async with self.tuning.lock:
            parts = self._copied(memory.parts)
            self.scanner, self.operation, self.controller, self.planning.scheduler, self.alarms, self.totals = parts
            self.tuning.file, self._record, self.clock.time_s = memory.file, memory.record, memory.record.time_s
            self.workspace.tuning_path.write_text(memory.saved_text, encoding="utf-8")
        await self._publish_state()
        await self.publisher.show_scan(memory.record, self.clock.speed, self.operation.values)

    async def make_lasting(self) -> None:
        """During a pause no scan comes to show that a command was taken."""
        await super().make_lasting()
        operation, samples = self.operation, self._record.samples
        status = {"status.mode": Sample(int(operation.mode)), "status.emergency_stop": Sample(operation.is_stopped)}
        self._record = self._record._replace(samples={**samples, **status})
        await self.publisher.show_scan(self._record, self.clock.speed, operation.values)

    async def report_alarms(self, events: list[AlarmEvent]) -> None:
        self._onlooker.saw_alarms(events)
        await super().report_alarms(events)

    def _copied(self, parts: tuple[Any, ...]) -> tuple[Any, ...]:
        shared = self._link, self.clock, self.planning, installed_strategies()
        return deepcopy(parts, {id(each): each for each in shared})

    async def _connect(self, server: GuardedServer) -> tuple[list[Link], Clock]:
        if self._add_calls:
            await self._add_calls(server)
        return [self._link], SteppedClock(self._link, self._start_s)

    async def _add_probes(self, server: GuardedServer) -> None:
        """A trainee may type a real address into the table of servers."""

        async def refuse(_account: Account, _request: object) -> NoReturn:
            raise OperationError(Problem("training", "it reaches no device", "Do this in the real project."))

        await BROWSE.serve(server, refuse)
        await CHECK_IO.serve(server, refuse)

    def _audit(self, event: AuditEvent) -> None:
        self._onlooker.saw_request(event)
        super()._audit(event)
