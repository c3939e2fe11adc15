"""Arguments and options that several commands share."""

import sys
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from plcconfig.errors import InputError, Problem

if TYPE_CHECKING:
    from plcconfig.project import Project
    from sunkeel.workspace import Workspace

Source = Annotated[str, typer.Argument(metavar="PROJECT", help="A plant.toml, its folder, or a preset's name.")]
Sets = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Overrides a key; repeatable.")]
Json = Annotated[bool, typer.Option("--json", help="Prints one JSON object and nothing else.")]
Out = Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")]
Report = Annotated[Path | None, typer.Option("--report", metavar="FILE", help="Writes one HTML page with plots.")]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder that holds the historian.")]
Pv = Annotated[Path | None, typer.Option(metavar="FILE", help="Available PV power. Default: the weather model.")]
Load = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The site's load, behind the PCC meter. Default: simulation.site_load_kw."),
]
Prices = Annotated[Path | None, typer.Option(metavar="FILE", help="Energy prices. Default: the tariff.")]
Forecast = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="A PV forecast, or 'perfect' for the PV series' own means. Default: built in."),
]
Start = Annotated[str | None, typer.Option(metavar="HH:MM", help="The local time at which the plant starts.")]
Speed = Annotated[str | None, typer.Option(metavar="N|max", help="Plant seconds per second.")]
Port = Annotated[int | None, typer.Option(min=1, max=65535, metavar="N", help="The OPC UA port.")]
FromStdin = Annotated[bool, typer.Option("--password-stdin", help="Reads the password from standard input.")]
Jobs = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Runs at a time. Default: one a core, as memory allows.")
]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Runs on this Dask scheduler's workers.")]
Checkpoint = Annotated[Path | None, typer.Option(metavar="DIR", help="Keeps finished work here, and resumes from it.")]
Supervised = Annotated[bool, typer.Option(hidden=True)]


def overrides_from(sets: list[str] | None) -> dict[str, Any]:
    from plcconfig.toml_file.project_file import parse_overrides

    return parse_overrides(sets or ())


def project_from(source: str, sets: list[str] | None, strategy: str | None = None) -> "Project":
    from sunkeel.projects import load_project

    return load_project(source, overrides_from(sets) | ({"control.strategy": strategy} if strategy else {}))


def workspace_from(source: str, sets: list[str] | None, data: Path | None) -> "Workspace":
    from sunkeel.workspace import Workspace

    return Workspace.open(source, overrides_from(sets), data)


def time_of_day_s(text: str | None) -> float | None:
    from plcconfig.days import parse_time_of_day

    if text is None:
        return None
    if (seconds := parse_time_of_day(text)) is None:
        raise InputError(Problem("--start", f"'{text}' is not a time of day", "Write it like 10:30."))
    return seconds


def speed_from(text: str | None) -> float:
    from opcua_server.simulation.plant_clock import MAX_SPEED

    if text is not None and text.lower() == "max":
        return MAX_SPEED
    try:
        speed = float(text or 1)
    except ValueError:
        speed = 0
    if not (isfinite(speed) and speed > 0):
        raise InputError(Problem("--speed", f"'{text}' is not a speed", "Give a number above 0, or 'max'."))
    return min(speed, MAX_SPEED)


def password_from(from_stdin: bool, prompt: str = "Password", *, is_new: bool = False) -> str:
    if from_stdin:
        try:
            return sys.stdin.buffer.readline(4096).decode("utf-8-sig").rstrip("\r\n")
        except UnicodeDecodeError:
            raise InputError(Problem("password", "is not Unicode text", "Pipe it in as UTF-8.")) from None
    if not sys.stdin.isatty():
        raise InputError(Problem("password", "there is no terminal to ask at", "Pipe it in, with --password-stdin."))
    return str(typer.prompt(prompt, hide_input=True, confirmation_prompt=is_new, err=True))
