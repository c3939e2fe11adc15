"""Reads a power series from a CSV file: `time` first, then values in kW."""

import csv
import gzip
import zlib
from array import array
from collections.abc import Iterator
from datetime import datetime
from math import isinf, nan
from pathlib import Path
from typing import TextIO
from zoneinfo import ZoneInfo

import numpy as np

from plcconfig.days import zone_named
from plcconfig.errors import InputError, Problem, reason
from plcconfig.files import encoding_of
from plcconfig.parameters import Invalid
from sunkeel.series.grid import on_regular_grid
from sunkeel.series.options import Purpose, ReadOptions
from sunkeel.series.reading import Reading
from sunkeel.series.series import Series

ROW_LIMIT = 35_000_000
_LINE_LIMIT = 10_000
_TIME_REMEDY = "Write it like 2026-05-12T10:30:00+02:00."
_MISSING = frozenset({"", "na", "n/a", "#n/a", "null", "none"})


_WORK_IT_OUT = ReadOptions()


def understand(
    path: str | Path,
    options: ReadOptions = _WORK_IT_OUT,
    purpose: Purpose = "any",
    *,
    zone: str = "UTC",
    rating_kw: float | None = None,
) -> Reading:
    column, zone = options.column or "pv_kw", options.timezone or zone
    series = read_series(path, column=column, timezone=zone)
    return Reading(str(path), series, "power", column, "kW", zone, "start", len(series.values))


def columns_in(path: str | Path, options: ReadOptions = _WORK_IT_OUT) -> list[str]:
    with _opened(Path(path)) as file:
        return file.readline(_LINE_LIMIT).strip().split(",")[1:]


def read_series(path: str | Path, *, column: str = "pv_kw", timezone: str = "UTC") -> Series:
    """`timezone` applies to stamps that have no offset. Raises InputError for anything that it cannot be sure of."""
    try:
        zone = zone_named(timezone)
    except Invalid as error:
        raise InputError(Problem("timezone", error.cause, error.remedy)) from None
    lines, times_s, values = array("l"), array("d"), array("d")
    try:
        with _opened(Path(path)) as file:
            for line, time_s, value in _rows(file, str(path), column, zone):
                lines.append(line)
                times_s.append(time_s)
                values.append(value)
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise InputError(Problem(str(path), reason(error), "Check that it is a complete CSV file.")) from error
    return on_regular_grid(np.asarray(times_s), np.asarray(values), np.asarray(lines), str(path), zone)


def _opened(path: Path) -> TextIO:
    """Times and numbers are ASCII, so other columns may be in any code page."""
    with path.open("rb") as file:
        opener = gzip.open if file.read(2) == b"\x1f\x8b" else open
    with opener(path, "rb") as file:
        encoding = encoding_of(file.read(4))
    return opener(path, "rt", encoding=encoding, errors="replace")


def _rows(file: TextIO, place: str, column: str, zone: ZoneInfo) -> Iterator[tuple[int, float, float]]:
    """Each row's line, time and value."""
    header = file.readline(_LINE_LIMIT)
    separator = max(",;\t", key=header.count)
    names = [name.strip().strip('"').lower() for name in header.split(separator)]
    if names[0] != "time" or names[1:].count(column.lower()) != 1:
        cause = f"the header is {header.strip()!r:.80}"
        raise InputError(Problem(f"{place}:1", cause, f"Begin the file with 'time,{column}'."))
    at, all_local = names.index(column.lower(), 1), None
    reader = csv.reader(iter(lambda: file.readline(_LINE_LIMIT), ""), delimiter=separator, strict=True)
    try:
        for cells in reader:
            if reader.line_num > ROW_LIMIT:
                raise Invalid(f"there are more than {ROW_LIMIT:,} rows", "Split it into shorter files.")
            if not "".join(cells).strip():
                continue
            if surplus := "".join(cells[len(names) :]).strip():
                raise Invalid(f"{surplus!r:.60} lies beyond the last column", "Use a point for decimals.")
            time_s, is_local = _time(cells[0].strip(), zone)
            if all_local not in (None, is_local):
                raise Invalid("times with and without an offset are mixed", "Give each time its offset.")
            all_local = is_local
            yield reader.line_num + 1, time_s, _number(cells[at].strip()) if at < len(cells) else nan
    except Invalid as error:
        raise InputError(Problem(f"{place}:{reader.line_num + 1}", error.cause, error.remedy)) from None
    except csv.Error as error:
        raise InputError(Problem(f"{place}:{reader.line_num + 1}", reason(error), "Check its quotes.")) from error


def _time(stamp: str, zone: ZoneInfo) -> tuple[float, bool]:
    """UTC seconds, and whether the stamp needed `zone` for that."""
    try:
        moment = datetime.fromisoformat(stamp)
    except ValueError:
        raise Invalid(f"{stamp!r:.60} is not an ISO 8601 time", _TIME_REMEDY) from None
    if not 1900 <= moment.year <= 2200:
        raise Invalid(f"{stamp!r:.60} is not in the years 1900 to 2200", _TIME_REMEDY)
    if moment.tzinfo:
        return moment.timestamp(), False
    time_s = moment.replace(tzinfo=zone).timestamp()
    if time_s != moment.replace(tzinfo=zone, fold=1).timestamp():
        raise Invalid(f"{stamp!r:.60} falls in a clock change in {zone}", "Give each time its offset.")
    return time_s, True


def _number(cell: str) -> float:
    try:
        if not isinf(number := float(cell)):
            return number
    except ValueError:
        if cell.lower() in _MISSING:
            return nan
    raise Invalid(f"{cell!r:.60} is not a number", "Write it like 1234.5, or leave it empty if it is missing.")
