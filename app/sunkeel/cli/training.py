"""Commands for training."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from plcconfig.errors import InputError, OperationError, Problem
from sunkeel.cli.options import Data, Json, Port, Source, Supervised, workspace_from
from sunkeel.cli.output import report
from sunkeel.cli.written import check_outputs


class Autopilot(StrEnum):
    REFERENCE = "reference"
    IDLE = "idle"


def train(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A scenario's name, file or folder.")] = None,
    listing: Annotated[bool, typer.Option("--list", help="Lists the scenarios.")] = False,
    attempts: Annotated[bool, typer.Option("--attempts", help="Lists your past attempts.")] = False,
    autopilot: Annotated[Autopilot | None, typer.Option(help="Plays it without a window.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, max=2**31 - 1, metavar="N", help="Default: its own.")] = None,
    page: Annotated[
        Path | None, typer.Option("--report", metavar="FILE", help="With --autopilot: writes the debrief as a page.")
    ] = None,
    port: Port = None,
    as_json: Json = False,
    supervised: Supervised = False,
) -> None:
    """Trains an operator on the simulated plant. With no name, it offers the scenarios in a window."""
    if listing or attempts:
        (_list_scenarios if listing else _list_attempts)(as_json)
        return
    if autopilot and not name:
        raise InputError(Problem("--autopilot", "no scenario is named", "`sunkeel train --list` shows them."))
    if page and not autopilot:
        raise InputError(Problem("--report", "it needs --autopilot", "In the window, save the page from the debrief."))
    if name and autopilot:
        _fly(name, seed, autopilot, page, as_json)
    elif name and supervised and port:
        _serve(name, seed, port)
    else:
        _open_window(name, seed, port)


def replay(
    source: Source,
    since: Annotated[str, typer.Option("--from", metavar="T", help="ISO 8601, or HH:MM on the last day recorded.")],
    until: Annotated[str, typer.Option("--to", metavar="T", help="Likewise.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The scenario's folder.")],
    data: Data = None,
    as_json: Json = False,
) -> None:
    """Turns a stretch of the historian into a training scenario."""
    workspace = workspace_from(source, None, data)
    from sunkeel.studies.recorded import recorded_moment_s
    from sunkeel.training.incident import read_incident
    from sunkeel.training.replay import write_replay

    project, path = workspace.file.project, workspace.historian_path
    from_s, to_s = recorded_moment_s(since, "--from", project, path), recorded_moment_s(until, "--to", project, path)
    incident = read_incident(project, path, from_s, to_s)
    write_replay(out, workspace.file, incident)
    result = {"folder": str(out), "duration_s": incident.duration_s, "events": len(incident.events)}
    report(result, as_json, f"Wrote {out}. Play it with: sunkeel train {out}")


def _list_scenarios(as_json: bool) -> None:
    from sunkeel.training.catalogue import shipped

    entries = shipped()
    lines = (f"{each.name:<22}{each.difficulty:<8}{each.duration_s / 60:>3.0f} min  {each.title}" for each in entries)
    report({"scenarios": [each.name for each in entries]}, as_json, "\n".join(lines))


def _list_attempts(as_json: bool) -> None:
    from sunkeel.training.attempts import past_attempts

    found = past_attempts()
    rows = [
        each.model_dump(include={"scenario", "played", "is_assisted"})
        | each.run.model_dump(include={"passed", "score"})
        for each in found
    ]
    lines = (f"{each.played_text}  {each.scenario:<22}{each.verdict}" for each in found)
    report({"attempts": rows}, as_json, "\n".join(lines) or "There are no attempts yet.")


def _open_window(name: str | None, seed: int | None, port: int | None) -> None:
    from sunkeel.desktop import launch
    from sunkeel.desktop.display import has_display

    if not has_display():
        from sunkeel.training.exercise import Exercise

        if name:
            Exercise.open(name, seed)  # a scenario's author learns of its faults on any machine
        raise OperationError(Problem("train", "there is no display", "Use --list, or --autopilot."))
    if name:
        launch.open_training(name, seed, port)
    else:
        launch.open_chooser()


def _serve(name: str, seed: int | None, port: int) -> None:
    from sunkeel.processes.lifetime import run_until_stopped
    from sunkeel.training.classroom import Classroom
    from sunkeel.training.exercise import Exercise

    run_until_stopped(Classroom(Exercise.open(name, seed)).serve(port), True)


def _fly(name: str, seed: int | None, autopilot: Autopilot, page: Path | None, as_json: bool) -> None:
    import asyncio

    from sunkeel.training.autopilot import fly
    from sunkeel.training.debrief import debrief_text
    from sunkeel.training.exercise import Exercise

    exercise = Exercise.open(name, seed)
    check_outputs([page], exercise.path)
    plan = list(exercise.scenario.reference.values()) if autopilot is Autopilot.REFERENCE else []
    run, *idle = asyncio.run(fly(exercise, plan, *[()] * bool(page)))
    debrief = exercise.debrief(run, idle[0] if idle else None)
    if page:
        from sunkeel.training.page import write_debrief

        write_debrief(page, debrief)
    report({"scenario": exercise.name, **run.model_dump()} if as_json else {}, as_json, debrief_text(debrief))
