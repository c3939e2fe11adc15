"""The controller as it runs in service, but paced by a trainer, and with no way to a real device."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from copy import deepcopy
from typing import Any, NamedTuple, NoReturn, Protocol

from opcua_server.security.access import Account, AuditEvent
from plcconfig.errors import OperationError, Problem
from plcconfig.signals import Sample, ScanRecord
from plcconfig.toml_file.project_file import ProjectFile
from sunkeel.alarms.table import AlarmEvent
from sunkeel.field.link import Link
from sunkeel.field.opcua.plant_link import PlantLink
from sunkeel.protocol.probes import BROWSE, CHECK_IO
from sunkeel.runtime.clock import Clock
from sunkeel.serving.routes import Route, route
from sunkeel.serving.station import Station, running_station
from sunkeel.strategies import installed_strategies
from sunkeel.training.clock import SteppedClock
from sunkeel.training.exercise import Exercise
from sunkeel.workspace import Workspace


class Onlooker(Protocol):
    def saw_alarms(self, events: list[AlarmEvent]) -> None: ...

    def saw_request(self, event: AuditEvent) -> None: ...


class Memory(NamedTuple):
    """All that decides the controller's next scans."""

    attributes: list[dict[str, Any]]  # of each part that has a state
    file: ProjectFile
    saved_text: str
    record: ScanRecord


class TrainingStation:
    def __init__(self, parts: Station, link: PlantLink, clock: SteppedClock) -> None:
        self.parts, self.clock, self._link = parts, clock, link
        self._record = ScanRecord(clock.time_s, {})
        parts.persistence.listeners.add("paused view", lambda _: self._show_orders())

    async def scan_at(self, time_s: float) -> ScanRecord:
        self.clock.time_s = time_s
        await self._link.poll()
        record = await self.parts.scanner.scan()
        assert record, "a stepped clock always has a time"
        self._record = record
        return record

    async def keep_alive(self) -> None:
        """A session that stays silent through a pause would expire."""
        if not self._link.failure:
            await self._link.poll()

    def remember(self) -> Memory:
        """Call it, and `recall`, between scans."""
        tuning = self.parts.tuning
        text = tuning.workspace.tuning_path.read_text(encoding="utf-8")
        return Memory(self._copied(list(map(vars, self._stateful))), tuning.file, text, self._record)

    async def recall(self, memory: Memory) -> None:
        """Each part is restored in place, as others hold on to it."""
        tuning, publisher = self.parts.tuning, self.parts.publisher
        async with tuning.lock:
            for part, attributes in zip(self._stateful, self._copied(memory.attributes), strict=True):
                vars(part).clear()
                vars(part).update(attributes)
            tuning.file, self._record, self.clock.time_s = memory.file, memory.record, memory.record.time_s
            tuning.workspace.tuning_path.write_text(memory.saved_text, encoding="utf-8")
        await publisher.show_documents()
        await self.parts.scanner.alarm_listeners.tell([])
        await publisher.show_scan(memory.record)

    @property
    def _stateful(self) -> list[object]:
        return [self.parts.scanner, *self.parts.state]

    def _copied(self, attributes: list[dict[str, Any]]) -> list[dict[str, Any]]:
        scanner = self.parts.scanner
        outside = (
            scanner.listeners,
            scanner.alarm_listeners,
            scanner.status,
            scanner.between_scans,
            self.parts.planning,
            self._link,
            self.clock,
        )
        return deepcopy(attributes, {id(each): each for each in (*self._stateful, *outside, installed_strategies())})

    async def _show_orders(self) -> None:
        """During a pause no scan comes to show that a command was taken."""
        operation = self.parts.state.operation
        status = {"status.mode": Sample(int(operation.mode)), "status.emergency_stop": Sample(operation.is_stopped)}
        self._record = self._record._replace(samples={**self._record.samples, **status})
        await self.parts.publisher.show_scan(self._record)


@asynccontextmanager
async def training_station(
    exercise: Exercise,
    workspace: Workspace,
    plant_endpoint: str,
    port: int,
    onlooker: Onlooker,
    routes: Sequence[Route],
) -> AsyncIterator[TrainingStation]:
    link, clock = PlantLink(exercise.project, plant_endpoint), SteppedClock(exercise.start_s)

    async def wiring(*_: object) -> tuple[list[Link], Clock]:
        return [link], clock

    routes = [*routes, route(BROWSE, _refuse), route(CHECK_IO, _refuse)]
    async with running_station(
        workspace, port, wiring, exercise.forecast, routes, onlooker.saw_request, changes_online=False
    ) as parts:
        parts.scanner.alarm_listeners.add("trainer", onlooker.saw_alarms)
        yield TrainingStation(parts, link, clock)


async def _refuse(_account: Account, _request: object) -> NoReturn:
    """A trainee may type a real address into the table of servers."""
    raise OperationError(Problem("training", "it reaches no device", "Do this in the real project."))
