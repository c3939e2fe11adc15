"""Commands that run a plant over OPC UA."""

from math import inf
from typing import Annotated

import typer

from plcconfig.errors import InputError, OperationError, Problem
from sunkeel.cli import options
from sunkeel.cli.options import Data, Forecast, Json, Load, Port, Pv, Sets, Source, Speed, Start, Supervised
from sunkeel.cli.output import say
from sunkeel.cli.reading import pv_and_forecast, series_file
from sunkeel.series.options import ReadOptions
from sunkeel.series_file import AS_FOUND

_PLANT_PORT = 4841
_STOP_RAMP_S, _LONGEST_STOP_RAMP_S = 30.0, 3600.0  # the first fits in the time that most service managers allow
# The first scan comes before any setpoint. In this cloud's shade it keeps the grid's limits, and the sun soon returns.
_SHOW_START, _SHOW_SPEED = "10:31", "10"
_TERMINAL_SPEED, _TERMINAL_DURATION_S = "200", 3600


def desktop(
    source: Source = "utility-6600kw",
    data: Data = None,
    pv: Pv = None,
    forecast: Forecast = None,
    load: Load = None,
    start: Start = None,
    speed: Speed = None,
    port: Port = None,
    connect: Annotated[
        str | None, typer.Option(metavar="URL", help="Attaches to a controller elsewhere instead.")
    ] = None,
    sets: Sets = None,
    until_live: Annotated[bool, typer.Option(hidden=True)] = False,
    reading: ReadOptions = AS_FOUND,
    forecast_reading: ReadOptions = AS_FOUND,
    load_reading: ReadOptions = AS_FOUND,
) -> None:
    """Opens the control room. It starts the project's controller, and its plant if that is simulated."""
    from sunkeel.desktop import launch
    from sunkeel.desktop.display import has_display
    from sunkeel.desktop.failures import failures_made_known
    from sunkeel.processes.launching import GivenForecast, PlantOptions

    with failures_made_known():
        pv_file, forecast_file = pv_and_forecast(pv, reading, forecast, forecast_reading)
        load_file = series_file(load, load_reading, "load")
        given: GivenForecast = "perfect" if forecast == "perfect" else forecast_file
        workspace = None if connect else options.workspace_from(source, sets, data)
        is_simulated = workspace is not None and workspace.file.project.is_simulated
        if not is_simulated and (pv or load or start or speed):
            raise InputError(
                Problem("--pv, --load, --start, --speed", "they are for a plant simulated here", "Leave them out.")
            )
        if not is_simulated and not has_display():
            raise OperationError(
                Problem("desktop", "there is no display", "Use `sunkeel run` for a controller with no window.")
            )
    start = start or (None if pv else _SHOW_START)
    if workspace is None:
        launch.open_remote(str(connect))
    elif not is_simulated:
        launch.open_real(workspace, given, port)
        say("The controller keeps running. To stop it, end its `sunkeel run` process.")
    elif has_display():
        plant_options = PlantOptions(pv_file, start, speed or _SHOW_SPEED, load_file)
        launch.open_simulated(workspace, plant_options, given, port, until_live)
    else:
        say("There is no display, so the plant runs here in the terminal for one simulated hour.")
        run(
            source,
            data,
            port,
            _TERMINAL_DURATION_S,
            pv,
            start,
            speed or _TERMINAL_SPEED,
            forecast,
            load,
            sets=sets,
            reading=reading,
            forecast_reading=forecast_reading,
            load_reading=load_reading,
        )


def plant(
    source: Source,
    pv: Pv = None,
    load: Load = None,
    start: Start = None,
    speed: Speed = None,
    port: Port = None,
    sets: Sets = None,
    as_json: Json = False,
    supervised: Supervised = False,
    reading: ReadOptions = AS_FOUND,
    load_reading: ReadOptions = AS_FOUND,
) -> None:
    """Serves the simulated plant over OPC UA, until Ctrl-C."""
    project = options.project_from(source, sets).as_simulated()
    from sunkeel.cli.serving import live_plant, serve_plant

    pv_file, load_file = series_file(pv, reading), series_file(load, load_reading, "load")
    simulated = live_plant(project, pv_file, load_file, options.time_of_day_s(start))
    serve_plant(project, simulated, options.speed_from(speed), port or _PLANT_PORT, as_json, supervised)


def run(
    source: Source,
    data: Data = None,
    port: Port = None,
    duration: Annotated[float | None, typer.Option(metavar="SECONDS", help="Stops after this much plant time.")] = None,
    pv: Pv = None,
    start: Start = None,
    speed: Speed = None,
    forecast: Forecast = None,
    load: Load = None,
    attach: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="PORT", help="Drives a `sunkeel plant` that already runs.")
    ] = None,
    stop_ramp: Annotated[
        float, typer.Option(metavar="SECONDS", help="The most time that a stop may take to ramp the plant down.")
    ] = _STOP_RAMP_S,
    quiet: Annotated[bool, typer.Option("--quiet", help="Shows no status line.")] = False,
    sets: Sets = None,
    as_json: Json = False,
    supervised: Supervised = False,
    reading: ReadOptions = AS_FOUND,
    forecast_reading: ReadOptions = AS_FOUND,
    load_reading: ReadOptions = AS_FOUND,
) -> None:
    """Runs the controller without a window. For a simulated project it starts the plant too."""
    if duration is not None and not 0 < duration < inf:
        raise InputError(Problem("--duration", f"{duration:g} is not a duration", "Give a number of seconds above 0."))
    if not 0 <= stop_ramp <= _LONGEST_STOP_RAMP_S:
        remedy = f"Give 0 to {_LONGEST_STOP_RAMP_S:.0f} seconds."
        raise InputError(Problem("--stop-ramp", f"{stop_ramp:g} is out of range", remedy))
    workspace = options.workspace_from(source, sets, data)
    from sunkeel.processes.launching import PlantOptions, simulated_plant

    project = workspace.file.project
    pv_file, forecast_file = pv_and_forecast(pv, reading, forecast, forecast_reading)
    plant_options = PlantOptions(pv_file, start, speed, series_file(load, load_reading, "load"))
    with simulated_plant(workspace, plant_options, attach) as (plant_endpoint, process):
        from sunkeel.cli.serving import RunOptions, run_controller

        if forecast == "perfect" and not project.is_simulated:
            raise InputError(Problem("--forecast", "a real plant has no perfect forecast", "Give a file, or none."))
        expected = forecast_file.read(project, "pv") if forecast_file else None
        if forecast == "perfect":
            from sunkeel.studies.sunshine import at_scan_rate, modelled_day

            sunshine = pv_file.read(project, "pv") if pv_file else modelled_day(project)
            expected = at_scan_rate(sunshine, project, quiet=True)
        how = RunOptions(port, duration, stop_ramp, quiet, as_json, supervised)
        run_controller(workspace, plant_endpoint, process, expected, how)
