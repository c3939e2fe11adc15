"""The terminal's side of `plant` and `run`: announcements, the status line and the closing scores."""

import asyncio
from typing import NamedTuple

from opcua_server.ports import endpoint_at, free_port
from opcua_server.simulation.plant import SimulatedPlant
from opcua_server.simulation.plant_server import PLANT_NAMESPACE, PlantServer
from plcconfig.days import DAY_S
from plcconfig.errors import InputError, OperationError, Problem, SunkeelError
from plcconfig.project import Project
from sunkeel.cli.output import report, say
from sunkeel.cli.status_line import StatusLine
from sunkeel.processes.children import Child
from sunkeel.processes.lifetime import run_until_stopped
from sunkeel.processes.systemd import ServiceManager
from sunkeel.runtime.planned_stop import PlannedStop
from sunkeel.runtime.scan_loop import RunSummary, scans
from sunkeel.series.series import Series
from sunkeel.series_file import SeriesFile
from sunkeel.serving.station import running_station
from sunkeel.serving.wiring import to_devices, to_simulated_plant
from sunkeel.workspace import Workspace


def live_plant(
    project: Project, pv_file: SeriesFile | None, load_file: SeriesFile | None, time_of_day_s: float | None
) -> SimulatedPlant:
    from sunkeel.studies.site_load import live_load
    from sunkeel.studies.sunshine import live_sunshine

    if project.simulation.delay_scans == 0:
        remedy = "Use 1 or more here; 0 is for `sunkeel simulate`."
        raise InputError(Problem("simulation.delay_scans", "a setpoint cannot cross OPC UA in no time", remedy))
    pv = pv_file.read(project, "pv") if pv_file else None
    start_s, sunshine_kw = live_sunshine(project, pv, time_of_day_s)
    load_kw = live_load(project, load_file, pv, start_s) if load_file else None
    return SimulatedPlant(project, start_s, sunshine_kw, load_kw=load_kw)


def serve_plant(
    project: Project, plant: SimulatedPlant, speed: float, port: int, as_json: bool, supervised: bool
) -> None:
    async def serve() -> None:
        server = PlantServer(project, plant, speed, waits_for_controller=supervised)
        await server.start(port)
        try:
            if not supervised:
                address = {"endpoint": endpoint_at(port), "namespace": PLANT_NAMESPACE}
                report(address, as_json, f"The simulated plant is at {endpoint_at(port)}. Ctrl-C stops it.")
            await server.run()
            if not supervised:
                say("The PV or load file has ended. The plant shows its last scan until Ctrl-C.")
            await asyncio.Event().wait()
        finally:
            await server.stop()

    run_until_stopped(serve(), supervised)


class RunOptions(NamedTuple):
    port: int | None
    duration_s: float | None
    stop_ramp_s: float
    quiet: bool
    as_json: bool
    supervised: bool


def run_controller(
    workspace: Workspace, plant_endpoint: str | None, plant: Child | None, forecast: Series | None, options: RunOptions
) -> None:
    project = workspace.file.project
    wiring = to_simulated_plant(plant_endpoint) if plant_endpoint else to_devices
    summary, service, interface = RunSummary(project), ServiceManager(), project.interface
    port = options.port or (free_port(interface.port) if project.opens_without_login else interface.port)

    # A plant that ends with its controller needs no ramp, and its orders end with it.
    is_plant_lasting = not (plant or options.supervised)
    starts_afresh, ramp_s = (
        not (is_plant_lasting or project.operation.resume_mode),
        options.stop_ramp_s * is_plant_lasting,
    )
    stop = PlannedStop(ramp_s, lambda: service.stopping(ramp_s))

    async def control() -> None:
        async with running_station(workspace, port, wiring, forecast, starts_afresh=starts_afresh) as station:
            scanner = station.scanner
            if not options.supervised:
                say(f"The operator interface is at {workspace.endpoint(port)}, and the data is in {workspace.data}.")
                if project.has_insecure_link:
                    say("INSECURE: the project allows a link that is not encrypted.")
            station.background.start(service.feed_while(lambda: scanner.clock.speed < 1 or stop.has_begun))
            with service.running(project.control.scan_s), StatusLine(scanner, station.state.alarms) as status:
                if not (options.quiet or options.supervised):
                    scanner.listeners.add("status line", status.show)
                async with stop.after(scanner, station.state):
                    async for _ in scans(scanner, options.duration_s, summary):
                        service.feed_watchdog()
                        if plant and scanner.clock.is_guessing:
                            plant.revive()
                        if stop.has_begun:
                            break
            if options.supervised:
                await asyncio.Event().wait()  # the window may still want trends of a day that has ended

    run_until_stopped(control(), options.supervised, stop.request)
    if not options.supervised:
        _report_run(workspace, summary, options.as_json)


def _report_run(workspace: Workspace, summary: RunSummary, as_json: bool) -> None:
    from sunkeel.studies.recorded import recorded_trace
    from sunkeel.studies.scores import score

    if not summary.scans:
        raise OperationError(Problem("controller", "it was stopped before its first scan", "Let it run for longer."))
    project = summary.project
    from_s = max(summary.first_s, summary.last_s - 2 * DAY_S)
    span_s = min(from_s, summary.last_s), summary.last_s + 0.001  # without the closing ramp
    try:
        scores = score(recorded_trace(project, workspace.historian_path, *span_s))
    except SunkeelError as error:  # the disk may have been full, which is no failure of the run
        say(f"There are no scores. {error}")
        scores = {}
    result = {"strategy": project.control.strategy, "scans": summary.scans, "data": str(workspace.data), **scores}
    span = "" if from_s == summary.first_s else "; the scores are for the last two days"
    headline = f"{project.site.name}: {summary.scans:,} scans under {project.control.strategy}{span}"
    report(result | {"scanning_s": summary.scanning_s}, as_json, headline, project.economics)
