"""The running controller: it scans, and hands each record to the alarms, the historian and the clients."""

import asyncio
import contextlib
import logging
import sys
from collections.abc import AsyncIterator, Coroutine
from importlib.metadata import version
from math import nan
from typing import Any

from opcua_server.security.access import AuditEvent
from opcua_server.security.pki import pki_in
from opcua_server.server import GuardedServer
from plcconfig.project import Project
from plcconfig.signals import Quality, Sample, ScanRecord
from sunkeel.alarms.table import AlarmEvent, AlarmTable
from sunkeel.control.controller import Controller
from sunkeel.control.observer import Observer
from sunkeel.control.response import Response
from sunkeel.field.link import Link
from sunkeel.forecasts.folder import ForecastWatch
from sunkeel.historian.recorder import Recorder
from sunkeel.historian.store import Store
from sunkeel.planning.plan import Plan
from sunkeel.planning.scheduler import Scheduler
from sunkeel.processes.background_tasks import TaskSet
from sunkeel.processes.logs import log_to
from sunkeel.protocol import messages
from sunkeel.protocol.dispatch import SavedDemand
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.totals import Totals
from sunkeel.runtime.clock import Clock
from sunkeel.runtime.live_planning import LivePlanning
from sunkeel.runtime.operation import Operation
from sunkeel.runtime.saved_state import SavedResponse, SavedState, StateFile
from sunkeel.runtime.scanner import Scanner
from sunkeel.runtime.tuning import Tuning
from sunkeel.series.series import Series
from sunkeel.serving import wiring
from sunkeel.serving.gate import operator_gate
from sunkeel.serving.handlers import administration, alarms, dispatch, history, operating, probes, project_text
from sunkeel.serving.handlers.commands import Commands
from sunkeel.serving.history_reader import HistoryReader
from sunkeel.serving.publisher import Publisher
from sunkeel.serving.scada import Scada
from sunkeel.strategies import installed_strategies
from sunkeel.workspace import Workspace

_HOUSEKEEPING_S = 600.0
_SWITCH_INTERVAL_S = 0.001  # the longest that a query's thread may keep the scan waiting for the interpreter

_log = logging.getLogger(__name__)


class Station:
    """`plant_endpoint` is that of the simulated plant, and None for real devices."""

    def __init__(self, workspace: Workspace, plant_endpoint: str | None, forecast: Series | None) -> None:
        self.workspace, self._plant_endpoint = workspace, plant_endpoint
        project = workspace.file.project
        self._state_file = StateFile(workspace.data / "state.json", SavedState, "in Monitor with no stop latched")
        saved = self._state_file.load()
        self.operation, self.alarms = _resumed(project, saved)
        self.totals = saved.totals if saved else Totals()
        response = Response(**saved.response.model_dump()) if saved and saved.response else None
        self.controller = Controller(project, installed_strategies(), Observer(project, response))
        self.planning = LivePlanning(Scheduler(project, self.controller.planning, forecast), self._planned)
        self.demand_file = StateFile(workspace.data / "demand.json", SavedDemand, "with no demand")
        if saved_demand := self.demand_file.load():
            self.planning.scheduler.dispatcher.follow(saved_demand.demand)
        self.forecasts = ForecastWatch(workspace, self._forecast_news)
        self.tuning = Tuning(workspace)
        self.history = HistoryReader(workspace.historian_path)
        self._certificate_days = Sample(nan, Quality.BAD)
        self._link_status = messages.LinkStatus()
        self._chores, self._dispensable = TaskSet(), TaskSet()  # a stop waits for the first, and cancels the second

    @property
    def project(self) -> Project:
        return self.operation.project

    @property
    def link_failure(self) -> str | None:
        return "; ".join(f"{link.name or 'plant'}: {link.failure}" for link in self.links if link.failure) or None

    @contextlib.asynccontextmanager
    async def running(self, port: int) -> AsyncIterator[None]:
        """Inside it, call `scan` over and over."""
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        async with contextlib.AsyncExitStack() as stack:
            stack.enter_context(self.workspace.claimed())
            stack.enter_context(log_to(self.workspace.log_path))
            _log.info("Sunkeel %s starts %s.", version("sunkeel"), self.workspace.file.label)
            stack.callback(_log.info, "The controller has stopped.")
            self.recorder = Recorder(Store(self.workspace.historian_path, self.project))
            stack.callback(self.recorder.close)
            stack.push_async_callback(self.planning.stop)
            await self.planning.start()
            server = await self._prepare_server()
            self.links, self.clock = await self._connect(server)
            for link in self.links:
                stack.push_async_callback(link.aclose)
            self.scanner = Scanner(self.operation, self.controller, self.planning, self.links, self.clock)
            await server.start(port)
            stack.push_async_callback(self._finish_chores)
            stack.push_async_callback(server.stop)
            stack.push_async_callback(self.scanner.leave_safe)
            self.while_running(self._keep_house())
            self.while_running(self.forecasts.run())
            yield

    async def scan(self) -> ScanRecord | None:
        mode_before = self.operation.mode
        status = {
            "status.historian_failed": Sample(self.recorder.has_failed),
            "status.link_insecure": Sample(self.project.has_insecure_link),
            "status.certificate_days": self._certificate_days,
            **self.forecasts.status(),
        }
        if (record := await self.scanner.scan(status)) is None:
            return None
        self.forecasts.now_s = record.time_s
        if not self.clock.is_guessing:
            self.recorder.record(record)
            self.totals.add(record, self.project)
        if (events := self.alarms.update(record)) or self.operation.mode is not mode_before:
            await self.report_alarms(events)
            self._chores.start(self.save_state())
        await self._report_links()
        await self.publisher.show_scan(record, self.clock.speed, self.operation.values)
        return record

    def while_running(self, work: Coroutine[Any, Any, None]) -> None:
        """Starts work that is cancelled when the controller stops."""
        self._dispensable.start(work)

    async def report_alarms(self, events: list[AlarmEvent]) -> None:
        self.recorder.record(*events)
        await self.publisher.show_alarms(self.alarms)
        await self._scada.show_alarms(self.alarms, events)

    async def show_plan(self) -> None:
        await self.publisher.show_plan(self.planning.scheduler, self.forecasts.text)

    async def make_lasting(self) -> None:
        """A command calls this before it returns, so that what was confirmed survives a crash."""
        await asyncio.gather(self.save_state(), self.recorder.flushed())

    async def save_state(self) -> None:
        listed = {name: state for name, state in self.alarms.states.items() if state.needs_showing}
        await self._state_file.save(
            SavedState(
                mode=self.operation.mode,
                is_stopped=self.operation.is_stopped,
                alarms=listed,
                totals=self.totals,
                response=SavedResponse(**self.controller.observer.response._asdict()),
            )
        )

    async def _connect(self, server: GuardedServer) -> tuple[list[Link], Clock]:
        return await wiring.connect(self.project, self.workspace.data, server, self._plant_endpoint)

    async def _add_probes(self, server: GuardedServer) -> None:
        await probes.add_to(server, self)

    def _audit(self, event: AuditEvent) -> None:
        self.recorder.record(event)

    async def _prepare_server(self) -> GuardedServer:
        project, commands = self.project, Commands(self)
        gate = operator_gate(project, self.workspace.data, self._audit)
        server = GuardedServer(messages.OPERATOR_NAMESPACE, "Sunkeel", gate, commands.written)
        await server.prepare()
        self.publisher = Publisher(server, project)
        await self.publisher.add_nodes()
        await commands.add_methods(server)
        for service in (alarms, dispatch, history, operating, project_text, administration):
            await service.add_to(server, self)
        await self._add_probes(server)
        self._scada = Scada(server, project, self.workspace.historian_path, commands.acknowledge)
        await self._scada.add_nodes()
        await self._publish_state()
        return server

    async def _publish_state(self) -> None:
        await self.publisher.show_project(self.project)
        await self.show_plan()
        await self.publisher.show_links(self._link_status)
        await self.report_alarms([])

    async def _planned(self, plan: Plan | None) -> None:
        if plan:
            self.recorder.record(plan)
        await self.show_plan()

    async def _forecast_news(self, forecast: Series | None) -> None:
        if forecast:
            self.planning.scheduler.use_forecast(forecast)
        await self.show_plan()

    async def _report_links(self) -> None:
        troubles = {link.name or "plant": trouble for link in self.links if (trouble := link.failure or link.refusal)}
        if troubles != self._link_status.troubles:
            for name in troubles.keys() | self._link_status.troubles.keys():
                if troubles.get(name) != self._link_status.troubles.get(name):
                    _log.warning("Link to %s: %s.", name, troubles.get(name, "it is up"))
            self._link_status = messages.LinkStatus(troubles=troubles)
            await self.publisher.show_links(self._link_status)

    async def _keep_house(self) -> None:
        while True:
            days = await asyncio.to_thread(pki_in(self.workspace.data).days_left)
            self._certificate_days = Sample(nan, Quality.BAD) if days is None else Sample(days)
            await asyncio.sleep(_HOUSEKEEPING_S)
            self._chores.start(self.save_state())

    async def _finish_chores(self) -> None:
        """A simulation that ends in order starts afresh next time."""
        await self._dispensable.cancel()
        await self._chores.finish()
        if self.project.is_simulated and not self.project.operation.resume_mode:
            await self._state_file.discard()
        else:
            await self.save_state()


def _resumed(project: Project, saved: SavedState | None) -> tuple[Operation, AlarmTable]:
    """Manual is never resumed, as its setpoints were for another moment. A latched stop keeps writing its zeros."""
    mode, table = Mode.AUTO if project.is_simulated else Mode.MONITOR, AlarmTable(project)
    if saved and (project.operation.resume_mode or saved.is_stopped):
        mode = Mode.OFF if saved.mode is Mode.MANUAL else saved.mode
    if saved:
        table.states |= {name: state for name, state in saved.alarms.items() if name in table.states}
    return Operation(project, mode, bool(saved and saved.is_stopped)), table
