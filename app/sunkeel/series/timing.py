"""Which columns hold the time, and what they say."""

import re
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np
import pandas as pd

from sunkeel.series import stamps, words
from sunkeel.series.cells import Cells, spellings
from sunkeel.series.numerals import is_number
from sunkeel.series.options import ReadOptions
from sunkeel.series.stamps import DAY_S, Stamps
from sunkeel.series.table import Table

_SERIAL_OF_1970 = 25_569
_COUNT = re.compile(r"\d+([.,]\d+)?([eE]\+?\d\d)?", re.ASCII)


@dataclass(frozen=True)
class Timing:
    """`template` joins the cells of `columns` into one stamp."""

    columns: list[int]
    template: str
    kind: Literal["text", "count"] = "text"
    spare: tuple[int, ...] = ()  # other columns of times


def find_timing(table: Table) -> Timing:
    every = range(len(table.names))

    def named(pattern: str) -> int | None:
        return next((at for at in every if words.has(pattern, table.names[at]) and table.mostly(at, is_number)), None)

    def is_date(at: int) -> bool:
        is_compact = words.has(words.TIME, table.names[at]) and table.mostly(at, _is_compact_date)
        return is_compact or table.mostly(at, stamps.is_dated)

    dated = list(filter(is_date, every))
    clocks = [at for at in every if at not in dated and table.mostly(at, stamps.is_time_of_day)]
    year, month, day, hour, minute = map(named, (words.YEAR, words.MONTH, words.DAY, words.HOUR, words.MINUTE))
    spare = tuple(at for at in (*dated, *clocks, year, month, day, hour, minute) if at is not None)
    clock: tuple[list[int], str] = ([], "")
    if clocks:
        clock = (clocks[:1], " {}")
    elif hour is not None:
        clock = ([hour], " {}:00") if minute is None else ([hour, minute], " {}:{2}")
    if dated:
        best = max(dated, key=lambda at: _merit(table, at))
        if any(stamps.has_clock(cell) and not re.search(r"[T ]00:00(:00)?$", cell) for cell in table.sampled(best)):
            return Timing([best], "{}", spare=spare)
        return Timing([best, *clock[0]], "{date}" + clock[1] if clock[0] else "{}", spare=spare)
    if month is not None and day is not None and clock[0]:
        date = ([month, day], "{}/{}") if year is None else ([year, month, day], "{}-{}-{}")
        return Timing(date[0] + clock[0], date[1] + clock[1], spare=spare)
    if counts := [at for at in every if _is_count_of_time(table, at)]:
        return Timing([max(counts, key=lambda at: _merit(table, at))], "{}", "count", (*counts, *spare))
    titled = {cell for line in table.remarks for cell in re.split(r"[\s,;]+", line) if stamps.is_dated(cell)}
    if clocks and len(titled) == 1:
        return Timing(clocks[:1], titled.pop() + " {}", spare=spare)
    remedy = "Give each row its date and time, like 2026-05-12T10:30:00+02:00."
    raise table.origin.whole("has no column of dates", remedy)


def _is_compact_date(cell: str) -> bool:
    return re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", cell) is not None


def _merit(table: Table, at: int) -> tuple[bool, bool, bool]:
    """It varies, it is not the end of an interval whose start is given, and it needs no zone."""
    cells, name = table.sampled(at), table.names[at]
    is_absolute = stamps.has_offset(cells[0]) or words.has(r"\butc\b", name)
    return 2 * len(set(cells)) > len(cells), not words.has(words.END, name), is_absolute


def _is_count_of_time(table: Table, at: int) -> bool:
    """Seconds since 1970 or finer, or a spreadsheet's days since 1900."""

    def fits(cell: str) -> bool:
        count = float(cell.replace(",", ".")) if _COUNT.fullmatch(cell) else 0
        return 20_000 < count < 80_000 or any(1e8 < count / 1000**power < 7e9 for power in range(4))

    is_unnamed = table.names[at].startswith("column ") or not table.headers
    is_named = words.has(words.TIME, table.names[at]) or (is_unnamed and (at == 0 or table.mostly(at, _is_epoch)))
    return is_named and table.mostly(at, fits)


def _is_epoch(cell: str) -> bool:
    return cell.isdigit() and len(cell) in (10, 13)


def read_stamps(table: Table, timing: Timing, cells: list[Cells], options: ReadOptions) -> Stamps:
    if timing.kind == "count":
        return _counted(cells[0], table.origin.place)
    if timing.template.startswith("{}/"):
        options = ReadOptions(date_order="month-first", year=options.year)
    context = " ".join(cell for row in table.titles for cell in row)
    return stamps.parse(_joined(timing.template, cells), table.origin, options, context)


def _joined(template: str, cells: list[Cells]) -> Cells:
    if template == "{}":
        return cells[0]
    parts: list[Cells] = []
    for column, (text, field) in zip(cells, re.findall(r"([^{]*)\{(\w*)\}", template), strict=True):
        codes, kinds = pd.factorize(column.astype(object))
        parts += [np.array(text.encode()), np.array([_tidied(kind, field) for kind in kinds])[codes]]
    return reduce(np.strings.add, [*parts, np.array(template.rpartition("}")[2].encode())])


def _tidied(cell: bytes, field: str) -> bytes:
    if field == "date":
        return re.sub(rb"[T ]00:00(:00)?$", b"", cell)
    cell = re.sub(rb"^(\d+)\.0$", rb"\1", cell)
    cell = re.sub(rb"^(\d\d?:\d\d)-(?=\d\d?:\d\d$)", rb"\1 - ", cell)  # a range, which would pass for an offset
    return cell.zfill(2) if field and cell else cell


def _counted(cells: Cells, place: str) -> Stamps:
    counts = np.full(len(cells), np.nan)
    for text, rows in spellings(cells, place):
        if _COUNT.fullmatch(text):
            counts[rows] = np.strings.replace(cells[rows], b",", b".").astype(float)
    usual = float(np.nanmedian(counts)) if np.isfinite(counts).any() else 0.0
    if usual < 1e6:
        seconds, offset_s, note = ((counts - _SERIAL_OF_1970) * DAY_S).round(1), np.nan, "a spreadsheet's day numbers"
        for round_s in (60, 1):  # day numbers are often cut to five or six decimals
            if np.nanmax(abs(seconds - (seconds / round_s).round() * round_s), initial=0) <= min(4.4, round_s * 0.45):
                seconds = (seconds / round_s).round() * round_s
                break
    else:
        seconds, offset_s, note = counts / 1000 ** int(np.log10(usual / 1e7) // 3), 0.0, "counted from 1970 in UTC"
    seconds[(seconds < 0) | (seconds > 7e9)] = np.nan
    return Stamps(seconds, np.full(len(cells), offset_s), [f"Times are {note}."])
