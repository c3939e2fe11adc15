"""Commands that only read a series."""

from math import inf
from pathlib import Path
from typing import Annotated

import typer

from plcconfig.errors import InputError, Problem
from sunkeel.cli.options import Json
from sunkeel.cli.output import printable, report, say
from sunkeel.series.options import ReadOptions
from sunkeel.series_file import AS_FOUND, SeriesFile

_File = Annotated[Path, typer.Argument(metavar="FILE", help="A PV record, a forecast, a load or prices.")]


def inspect(
    path: _File,
    rating_kw: Annotated[
        float | None, typer.Option(metavar="KW", help="Reads it as PV of this rating, and turns irradiance into power.")
    ] = None,
    as_json: Json = False,
    reading: ReadOptions = AS_FOUND,
) -> None:
    """Says how a time series is understood."""
    if rating_kw is not None and not 0 < rating_kw < inf:
        raise InputError(Problem("--rating-kw", f"{rating_kw:g} is not a rating", "Give a number of kW above 0."))
    from sunkeel.studies.reading_text import facts, remarks

    found = SeriesFile(path, reading).understand("pv" if rating_kw else "any", "UTC", rating_kw)
    if as_json:
        for warning in found.warnings:
            say(printable(f"{path}: {warning}"))
        report(found.summary(), True, "")
    else:
        lines = [str(path), *(f"  {name:<8}{text}" for name, text in facts(found).items()), *remarks(found)]
        report({}, False, "\n".join(map(printable, lines)))


def read_forecast(
    path: _File,
    zone: Annotated[str, typer.Option()],
    rating_kw: Annotated[float, typer.Option()],
    now_s: Annotated[float, typer.Option()],
    as_json: Json = False,
    reading: ReadOptions = AS_FOUND,
) -> None:
    """Reads one file of the controller's forecast folder."""
    from sunkeel.forecasts.delivery import read_delivery

    delivery = read_delivery(SeriesFile(path, reading, "forecast."), zone, rating_kw, now_s)
    report(delivery.model_dump(), as_json, f"{path} can be used.")
