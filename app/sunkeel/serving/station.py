"""Builds the running controller's parts, and joins them."""

import logging
import sys
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, closing, contextmanager
from importlib.metadata import version
from typing import NamedTuple

from opcua_server.security.access import AuditEvent
from opcua_server.server import GuardedServer
from plcconfig.signals import ScanRecord
from sunkeel.forecasts.folder import FolderWatch
from sunkeel.historian.recorder import Recorder
from sunkeel.historian.store import Store
from sunkeel.processes.background_tasks import BackgroundTasks
from sunkeel.processes.logs import log_to
from sunkeel.protocol.nodes import OPERATOR_NAMESPACE
from sunkeel.runtime.live_planning import LivePlanning
from sunkeel.runtime.persistence import Persistence
from sunkeel.runtime.scanner import Scanner
from sunkeel.runtime.state import State
from sunkeel.runtime.tuning import Tuning
from sunkeel.series.series import Series
from sunkeel.serving.gate import operator_gate
from sunkeel.serving.handlers.administration import AdministrationCalls
from sunkeel.serving.handlers.alarms import AlarmCalls
from sunkeel.serving.handlers.history import HistoryCalls
from sunkeel.serving.handlers.logic import LogicCalls
from sunkeel.serving.handlers.operating import OperatingCalls
from sunkeel.serving.handlers.plan import PlanCalls
from sunkeel.serving.handlers.probes import ProbeCalls
from sunkeel.serving.handlers.project_text import ProjectTextCalls
from sunkeel.serving.handlers.reports import ReportCalls
from sunkeel.serving.handlers.tuning import TuningCalls
from sunkeel.serving.handlers.writes import Writes
from sunkeel.serving.history_reader import HistoryReader
from sunkeel.serving.notifications.notifier import Notifier
from sunkeel.serving.online_change import OnlineChange
from sunkeel.serving.publisher import Publisher
from sunkeel.serving.routes import Route
from sunkeel.serving.scada import Scada
from sunkeel.serving.status import Status
from sunkeel.serving.wiring import Wiring, to_devices
from sunkeel.workspace import Workspace

_SWITCH_INTERVAL_S = 0.001  # the longest that a query's thread may keep the scan waiting for the interpreter

_log = logging.getLogger(__name__)


class Station(NamedTuple):
    """The parts, for whoever runs the controller. No part knows this whole."""

    state: State
    scanner: Scanner
    planning: LivePlanning
    forecasts: FolderWatch
    notifier: Notifier
    tuning: Tuning
    recorder: Recorder
    persistence: Persistence
    publisher: Publisher
    background: BackgroundTasks  # cancelled when the controller stops


@asynccontextmanager
async def running_station(
    workspace: Workspace,
    port: int,
    wiring: Wiring = to_devices,
    forecast: Series | None = None,
    own_routes: Sequence[Route] = (),
    on_audit: Callable[[AuditEvent], None] = lambda _: None,
    starts_afresh: bool = False,
    changes_online: bool = True,
) -> AsyncIterator[Station]:
    """Inside it, call `scanner.scan` over and over. `own_routes` add to the usual calls, or replace them.

    With `starts_afresh`, an orderly end leaves no orders for the next start. Without `changes_online`, all
    that is saved in the project's tables waits for that start.
    """
    data = workspace.data
    async with AsyncExitStack() as stack:
        stack.enter_context(_started_in(workspace))
        state = State.resumed(workspace.file.project, data, forecast)
        project, tuning = workspace.file.project, Tuning(workspace, state.operation)
        recorder = stack.enter_context(closing(Recorder(Store(workspace.historian_path, project))))
        planning = await stack.enter_async_context(LivePlanning(state.scheduler))
        server = GuardedServer(OPERATOR_NAMESPACE, "Sunkeel", operator_gate(project, data, on_audit, recorder.record))
        await server.prepare()
        links, clock = await wiring(project, data, server)
        for link in links:
            stack.push_async_callback(link.aclose)

        forecasts, persistence = FolderWatch(workspace), Persistence(state, tuning, data, recorder)
        notifier = Notifier(project, data, state.alarms)
        status = Status(project, data, recorder, persistence, forecasts, notifier)
        scanner = Scanner(state, planning, links, clock, status.tags)
        scanner.configure(tuning.file.project)  # with the orders that the project's file has not taken
        publisher, background = Publisher(server, state, clock, forecasts), BackgroundTasks()
        station = Station(
            state, scanner, planning, forecasts, notifier, tuning, recorder, persistence, publisher, background
        )
        _add_listeners(station)
        await persistence.start()
        await _serve(station, workspace, server, port, own_routes, changes_online)

        notifier.start()
        stack.push_async_callback(notifier.aclose)
        stack.push_async_callback(persistence.aclose, starts_afresh=starts_afresh)
        stack.push_async_callback(background.cancel)
        stack.push_async_callback(server.stop)
        stack.push_async_callback(scanner.leave_safe)
        for work in (status.watch_files(), persistence.save_regularly(), forecasts.run()):
            background.start(work)
        yield station


@contextmanager
def _started_in(workspace: Workspace) -> Iterator[None]:
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    with workspace.claimed(), log_to(workspace.log_path):
        _log.info("Sunkeel %s starts %s.", version("sunkeel"), workspace.file.label)
        try:
            yield
        finally:
            _log.info("The controller has stopped.")


def _add_listeners(station: Station) -> None:
    state, scanner, planning, forecasts, notifier, _, recorder, persistence, publisher, _ = station

    def if_timed(listener: Callable[[ScanRecord], None]) -> Callable[[ScanRecord], None]:
        return lambda record: None if scanner.clock.is_guessing else listener(record)

    scanner.listeners.add("historian", if_timed(recorder.record))
    scanner.listeners.add("totals", if_timed(lambda record: state.totals.add(record, scanner.project)))
    scanner.listeners.add("forecast folder", forecasts.follow_time)
    scanner.listeners.add("alarms", scanner.annunciate)
    scanner.listeners.add("notifications", notifier.follow_scan)
    scanner.listeners.add("saved orders", persistence.follow_orders)
    scanner.listeners.add("saved latches", persistence.follow_latches)
    scanner.listeners.add("link status", lambda _: publisher.show_links(scanner.links))
    scanner.listeners.add("tags", publisher.show_scan)
    scanner.alarm_listeners.add("alarm journal", lambda events: recorder.record(*events))
    scanner.alarm_listeners.add("alarm list", lambda _: publisher.show_alarms())
    scanner.alarm_listeners.add("saved alarms", persistence.follow_alarms)
    scanner.alarm_listeners.add("notifications", notifier.follow_alarms)
    planning.listeners.add("historian", lambda plan: recorder.record(plan) if plan else None)
    planning.listeners.add("plan", lambda _: publisher.show_plan())
    forecasts.listeners.add("scheduler", lambda forecast: state.scheduler.use_forecast(forecast) if forecast else None)
    forecasts.listeners.add("plan", lambda _: publisher.show_plan())


async def _serve(
    station: Station,
    workspace: Workspace,
    server: GuardedServer,
    port: int,
    own_routes: Sequence[Route],
    changes_online: bool,
) -> None:
    state, scanner, _, _, notifier, tuning, recorder, persistence, publisher, background = station
    clock, history = scanner.clock, HistoryReader(workspace.historian_path)
    alarm_calls = AlarmCalls(state.alarms, scanner.alarm_listeners, clock, history, persistence)
    tuning_calls = TuningCalls(tuning, scanner, state.scheduler, recorder, persistence, publisher, history, background)
    logic_calls = LogicCalls(state.logic, tuning, clock, recorder, persistence)
    scada = Scada(server, scanner.project, state.alarms, workspace.historian_path, alarm_calls.acknowledge)
    online = OnlineChange(tuning, scanner, state.alarms, recorder, publisher, scada, notifier)
    routes = [
        *logic_calls.routes(),
        *alarm_calls.routes(),
        *tuning_calls.routes(),
        *OperatingCalls(state.operation, state.controller, state.totals, clock, recorder, persistence).routes(),
        *PlanCalls(state.scheduler, tuning, clock, persistence, publisher).routes(),
        *HistoryCalls(history, recorder, clock, persistence, scanner.project.control.scan_s).routes(),
        *ReportCalls(tuning, recorder).routes(),
        *ProjectTextCalls(tuning, server.audit, persistence, online.take_up if changes_online else None).routes(),
        *ProbeCalls(workspace).routes(),
        *AdministrationCalls(workspace.data).routes(),
        *own_routes,
    ]
    await publisher.add_nodes()
    for route in {route.call.name: route for route in routes}.values():
        await route.add_to(server)
    await scada.add_nodes()
    scanner.listeners.add("expired forces", logic_calls.note_expiries)
    scanner.alarm_listeners.add("conditions", scada.show_alarms)
    await publisher.show_documents()
    await scanner.alarm_listeners.tell([])
    await server.start(port, Writes(state.operation, persistence, tuning_calls, scanner.links, clock, publisher).apply)
