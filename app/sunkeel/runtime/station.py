"""The running controller: it scans, hands each record to alarms, historian and clients, and takes their commands."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Mapping
from typing import Any

from opcua_server import plant_clock
from opcua_server.access import Account
from opcua_server.local_login import LOCAL_USER, accepting
from opcua_server.server import GuardedServer
from plcconfig.errors import OperationError, Problem
from plcconfig.parameters import Role
from plcconfig.signals import Sample, ScanRecord
from sunkeel.alarms.table import AlarmEvent, AlarmTable
from sunkeel.control.controller import Controller
from sunkeel.field.plant_link import PlantLink
from sunkeel.field.session import LinkError
from sunkeel.historian.recorder import Recorder
from sunkeel.historian.store import ParameterChange, Store
from sunkeel.planning.plan import Plan
from sunkeel.planning.scheduler import Scheduler
from sunkeel.runtime import messages
from sunkeel.runtime.clock import PlantClock
from sunkeel.runtime.live_planning import LivePlanning
from sunkeel.runtime.publisher import Publisher
from sunkeel.runtime.scanner import Scanner
from sunkeel.runtime.trends import read_trend
from sunkeel.runtime.tuning import Tuning
from sunkeel.runtime.workspace import Workspace
from sunkeel.series.series import Series
from sunkeel.strategies import installed_strategies


class Station:
    def __init__(self, workspace: Workspace, plant_endpoint: str, forecast: Series | None) -> None:
        self._workspace = workspace
        self.project = project = workspace.file.project
        controller = Controller(project, installed_strategies())
        self._planning = LivePlanning(Scheduler(project, controller.planning, forecast), self._planned)
        self._link = PlantLink(project, plant_endpoint)
        self._clock = PlantClock(self._link, project.control.scan_s, project.control.watchdog_s)
        self.scanner = Scanner(project, controller, self._planning, self._link, self._clock)
        self.alarms = AlarmTable(project)
        self._tuning = Tuning(workspace)
        self._server = GuardedServer(messages.OPERATOR_NAMESPACE, "Sunkeel", accepting(LOCAL_USER), self._written)
        self._publisher = Publisher(self._server, project)

    @contextlib.asynccontextmanager
    async def running(self, port: int) -> AsyncIterator[None]:
        """Inside it, call `scan` over and over."""
        async with contextlib.AsyncExitStack() as stack:
            stack.enter_context(self._workspace.claimed())
            self._recorder = Recorder(Store(self._workspace.historian_path, self.project))
            stack.callback(self._recorder.close)
            stack.push_async_callback(self._planning.stop)
            await self._planning.start()
            await self._serve(port)
            stack.push_async_callback(self._server.stop)
            stack.push_async_callback(self._link.close)
            stack.push_async_callback(self.scanner.leave_safe)
            yield

    async def scan(self) -> ScanRecord | None:
        if (record := await self.scanner.scan()) is None:
            return None
        record = record._replace(
            samples={**record.samples, "status.historian_failed": Sample(self._recorder.has_failed)}
        )
        if not self.scanner.link_failure:  # without the plant's clock, a sample's time would be a guess
            self._recorder.record(record)
        await self._report_alarms(self.alarms.update(record))
        await self._publisher.show_scan(record, self._clock.speed)
        return record

    async def _serve(self, port: int) -> None:
        server = self._server
        await server.prepare()
        await self._publisher.add_nodes()
        await server.add_method(messages.TUNE, self._tune_by_request, Role.OPERATOR, ["request"])
        await server.add_method(messages.ACKNOWLEDGE, self._acknowledge, Role.OPERATOR, ["alarm"])
        await server.add_method(messages.REPLAN, self._replan, Role.OPERATOR)
        await server.add_method(messages.TREND, self._trend, Role.VIEWER, ["request"])
        await self._publisher.show_project(self.project)
        await self._publisher.show_alarms(self.alarms)
        await self._publisher.show_plan(self._planning.scheduler)
        await server.start(port)

    async def _planned(self, plan: Plan | None) -> None:
        if plan:
            self._recorder.record(plan)
        await self._publisher.show_plan(self._planning.scheduler)

    async def _report_alarms(self, events: list[AlarmEvent]) -> None:
        if events:
            self._recorder.record(*events)
            await self._publisher.show_alarms(self.alarms)

    async def _written(self, values: dict[str, Any], account: Account) -> None:
        speed = values.pop(plant_clock.SPEED.name, None)
        if values:
            await self._tune(values, account)
        if speed is not None:
            try:
                await self._clock.set_speed(float(speed))
            except LinkError as error:
                raise OperationError(Problem("plant", str(error), "Try again once the link is up.")) from error
            await self._publisher.show_speed(self._clock.speed)

    async def _tune_by_request(self, account: Account, request: str) -> None:
        await self._tune(messages.TuningRequest.parse(request).changes, account)

    async def _tune(self, changes: Mapping[str, Any], account: Account) -> None:
        now_s = self._clock.now_s
        project = await self._tuning.change(changes, account)
        before, after, self.project = self.project.parameters, project.parameters, project
        self.scanner.configure(project)
        self.alarms.configure(project)
        for key in changes:
            if before[key].value != after[key].value:
                self._recorder.record(ParameterChange(now_s, key, before[key].value, after[key].value, account.name))
                if after[key].spec.replans:
                    self._planning.scheduler.replan()
        await self._publisher.show_project(project)
        await self._publisher.show_plan(self._planning.scheduler)

    async def _acknowledge(self, account: Account, alarm: str) -> None:
        await self._report_alarms(self.alarms.acknowledge(alarm, self._clock.now_s, account.name))

    async def _replan(self, _account: Account) -> None:
        self._planning.scheduler.replan()

    async def _trend(self, _account: Account, request: str) -> str:
        asked, path = messages.TrendRequest.parse(request), self._workspace.historian_path
        return (await asyncio.to_thread(read_trend, path, asked, self.project.control.scan_s)).model_dump_json()
