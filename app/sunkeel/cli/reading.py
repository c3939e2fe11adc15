"""The options for reading a series, declared once.

A command takes them with a parameter `reading: ReadOptions = AS_FOUND`. One named `forecast_reading` gives the same
flags for a second file, as `--forecast-column` and so on.
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypedDict, get_type_hints

import typer

from plcconfig.errors import InputError, Problem
from sunkeel.series.options import UNITS, ReadOptions
from sunkeel.series_file import AS_FOUND, OPTION_NAMES, SeriesFile, given_in

if TYPE_CHECKING:
    from plcconfig.project import Project
    from sunkeel.series.series import Series

_HELP = {
    "column": ("NAME", "The column that holds the values."),
    "unit": ("UNIT", f"One of: {', '.join(UNITS)}."),
    "timezone": ("ZONE", "The zone of times that state none, such as Europe/Madrid."),
    "stamp": ("start|end", "Which end of its interval a time marks."),
    "date_order": ("ORDER", "day-first or month-first, for dates like 03/04/2026."),
    "year": ("YEAR", "For dates that have none."),
    "sheet": ("NAME", "The sheet of a workbook."),
    "decimal": ("point|comma", "The decimal mark."),
    "gaps": ("RULE", "refuse, zero or interpolate long gaps."),
}


class SiteSeries(TypedDict):
    """What the studies of a site take, by the names of their arguments."""

    pv: "Series | None"
    load: "Series | None"
    prices: "Series | None"


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer should see it: with flags in place of each ReadOptions parameter."""
    signature = inspect.signature(command)
    groups = [name for name, given in signature.parameters.items() if given.annotation is ReadOptions]
    if not groups:
        return command

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        for group in groups:
            arguments[group] = ReadOptions(**{name: arguments.pop(f"{group}_{name}") for name in OPTION_NAMES})
        command(**arguments)

    parameters = [given for name, given in signature.parameters.items() if name not in groups]
    parameters += [_flag(group, name) for group in groups for name in OPTION_NAMES]
    with_flags.__dict__["__signature__"] = signature.replace(parameters=parameters)
    with_flags.__annotations__ = {given.name: given.annotation for given in parameters}
    return with_flags


def series_file(path: Path | None, options: ReadOptions, second: str = "") -> SeriesFile | None:
    """For a file that may be left out. `second` is its option's name, unless it is the command's main series."""
    prefix = f"--{second}-" if second else "--"
    if path is None and (given := given_in(options)):
        flag = prefix + next(iter(given)).replace("_", "-")
        raise InputError(Problem(flag, "there is no file that it applies to", "Name the file, or leave it out."))
    return SeriesFile(path, options, prefix) if path else None


def read_site_series(
    project: "Project",
    pv: tuple[Path | None, ReadOptions],
    load: tuple[Path | None, ReadOptions],
    prices: tuple[Path | None, ReadOptions],
) -> SiteSeries:
    pv_file, load_file, price_file = series_file(*pv), series_file(*load, "load"), series_file(*prices, "prices")
    return {
        "pv": pv_file.read(project, "pv") if pv_file else None,
        "load": load_file.read(project, "load") if load_file else None,
        "prices": price_file.read(project, "price") if price_file else None,
    }


def pv_and_forecast(
    pv: Path | None, reading: ReadOptions, forecast: str | None, forecast_reading: ReadOptions
) -> tuple[SeriesFile | None, SeriesFile | None]:
    """The plain flags are for --pv or, if it is the only file, for the forecast. 'perfect' is no file."""
    path = Path(forecast) if forecast and forecast != "perfect" else None
    if path and not pv:
        both: dict[str, Any] = given_in(forecast_reading)
        reading, forecast_reading = AS_FOUND, replace(reading, **both)
    return series_file(pv, reading), series_file(path, forecast_reading, "forecast")


def _flag(group: str, name: str) -> inspect.Parameter:
    second, flag = group.removesuffix("reading").replace("_", "-"), name.replace("_", "-")
    metavar, text = _HELP[name]
    option = typer.Option(
        f"--{second}{flag}",
        metavar=metavar,
        help=f"As --{flag}." if second else text,
        case_sensitive=False,
        rich_help_panel=f"Reading --{second[:-1]}" if second else "Reading the series, where its file leaves it open",
    )
    annotation = Annotated[get_type_hints(ReadOptions)[name], option]  # type: ignore[valid-type]
    return inspect.Parameter(f"{group}_{name}", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
