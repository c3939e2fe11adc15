"""Which columns hold the time, and what they say."""

import re
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np
import pandas as pd

from plcconfig.days import DAY_S
from sunkeel.series import stamps, words
from sunkeel.series.cells import Cells, spellings
from sunkeel.series.numbered import with_numbers
from sunkeel.series.numerals import is_number
from sunkeel.series.options import ReadOptions
from sunkeel.series.stamps import Stamps
from sunkeel.series.table import Table

_SERIAL_OF_1970 = 25_569
_COUNT = re.compile(r"\d+([.,]\d+)?([eE]\+?\d\d)?", re.ASCII)
_SERIAL_DAY = r"[0-9]{5}(\.0)?"
_PART_NAMES = {
    "year": words.YEAR,
    "month": words.MONTH,
    "day": words.DAY,
    "hour": words.HOUR,
    "minute": words.MINUTE,
    "day of year": words.DAY_OF_YEAR,
}
_MIDNIGHT = re.compile(r"[T ]00:00(:00)?$")


@dataclass(frozen=True)
class Timing:
    """`template` joins the cells of `columns` into one stamp."""

    columns: list[int]
    template: str
    kind: Literal["text", "count"] = "text"
    spare: tuple[int, ...] = ()  # other columns of times
    numbered: tuple[str, ...] = ()  # what the last columns count, where they are not part of the template


def find_timing(table: Table) -> Timing:
    every = range(len(table.names))
    dated = [at for at in every if _is_date(table, at)]
    clocks = [at for at in every if at not in dated and _is_clock(table, at)]
    clocks.sort(key=lambda at: words.has(words.END, table.names[at]))
    parts = _parts(table, is_dated=bool(dated))
    spare = (*dated, *clocks, *parts.values())
    clock, template, numbered = _clock(table, clocks, parts, spare)

    def on(date: list[int], date_template: str) -> Timing:
        columns = [*date, *clock, *numbered.values()]
        return Timing(columns, date_template + template, spare=spare, numbered=tuple(numbered))

    if dated:
        best = max(dated, key=lambda at: _merit(table, at))
        is_whole = any(stamps.has_clock(cell) and not _MIDNIGHT.search(cell) for cell in table.sampled(best))
        return on([best], "{date}") if (clock or numbered) and not is_whole else Timing([best], "{}", spare=spare)
    if clock or numbered:
        if {"month", "day"} <= parts.keys():
            date = [parts["month"], parts["day"]]
            return on([parts["year"], *date], "{}-{}-{}") if "year" in parts else on(date, "{}/{}")
        if {"year", "day of year"} <= parts.keys():
            numbered["day"] = parts["day of year"]
            return on([parts["year"]], "{}-01-01")
        if serials := [at for at in every if _is_count_of_time(table, at) and _all(table, at, _SERIAL_DAY)]:
            return on(serials[:1], "{date}")
    if counts := [at for at in every if _is_count_of_time(table, at)]:
        return Timing([max(counts, key=lambda at: _merit(table, at))], "{}", "count", (*counts, *spare))
    titled = {cell for line in table.remarks for cell in re.split(r"[\s,;]+", line) if stamps.is_dated(cell)}
    if clocks and len(titled) == 1:
        return Timing(clocks[:1], titled.pop() + " {}", spare=spare)
    remedy = "Give each row its date and time, like 2026-05-12T10:30:00+02:00."
    raise table.origin.whole("has no column of dates", remedy)


def _all(table: Table, at: int, pattern: str) -> bool:
    cells = table.sampled(at)
    return bool(cells) and all(re.fullmatch(pattern, cell) for cell in cells)


def _is_date(table: Table, at: int) -> bool:
    is_compact = words.has(words.TIME, table.names[at]) and table.mostly(at, _is_compact_date)
    return is_compact or table.mostly(at, stamps.is_dated)


def _is_clock(table: Table, at: int) -> bool:
    """10.30 is half past ten, unless the column could be of decimal hours."""
    is_dotted = words.has(f"{words.HOUR}|{words.PERIOD}", table.names[at]) and _all(table, at, r"[0-2]?\d\.[0-5]\d")
    return (is_dotted and not _all(table, at, r"\d+\.(00|25|50)")) or table.mostly(at, stamps.is_time_of_day)


def _parts(table: Table, *, is_dated: bool) -> dict[str, int]:
    """The columns that each hold one number of a date or a time."""
    parts: dict[str, int] = {}
    for at, name in enumerate(table.names):
        part = next((part for part, pattern in _PART_NAMES.items() if words.has(pattern, name)), None)
        if part and table.mostly(at, is_number):
            parts.setdefault(part, at)
        elif table.mostly(at, _is_range_of_hours):
            parts.setdefault("hour", at)
    if not is_dated and not parts and _starts_with_a_date(table):
        has_minutes = _all(table, 4, "[0-5]?[05]") and "30" in table.sampled(4)
        return dict(zip(_PART_NAMES, range(4 + has_minutes), strict=False))
    return parts


def _clock(
    table: Table, clocks: list[int], parts: dict[str, int], taken: tuple[int, ...]
) -> tuple[list[int], str, dict[str, int]]:
    """The columns that spell the time of day, their template, and those that count it."""
    if clocks:
        return clocks[:1], " {}", {}
    if {"hour", "minute"} <= parts.keys():
        return [parts["hour"], parts["minute"]], " {}:{2}", {}
    numbered = {"hour": parts["hour"]} if "hour" in parts else {}
    for at, name in enumerate(table.names):
        if at not in taken and words.has(words.PERIOD, name) and len(set(table.sampled(at))) > 1:
            if _is_period(table, at, is_within_hour="hour" in parts):
                numbered.setdefault("period", at)
            elif not numbered and _all(table, at, r"[01]([.,]0+)?|0[.,]\d+"):
                numbered["share"] = at
    return [], " 00:00", numbered


def _starts_with_a_date(table: Table) -> bool:
    """Year, month, day and hour, in columns that do not say so."""

    def within(at: int, least: int, most: int) -> bool:
        cells = table.sampled(at)
        return bool(cells) and all(re.fullmatch("[0-9]{1,4}", cell) and least <= int(cell) <= most for cell in cells)

    return all(within(at, *span) for at, span in enumerate(((1900, 2200), (1, 12), (1, 31), (0, 24))))


def _is_range_of_hours(cell: str) -> bool:
    match = re.fullmatch(r"([0-9]{1,2})\s*[-–]\s*([0-9]{1,2})", cell)
    return bool(match and (int(match[2]) - int(match[1])) % 24 == 1)


def _is_period(table: Table, at: int, *, is_within_hour: bool) -> bool:
    cells = table.sampled(at)
    counts = {int(match[1]) for cell in cells if (match := re.fullmatch(r"([0-9]{1,4})(\.0)?", cell))}
    return len(counts) > 1 and not _all(table, at, r"[01]([.,]\d+)?") and (not is_within_hour or max(counts) <= 12)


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
    written = len(cells) - len(timing.numbered)
    parsed = stamps.parse(_joined(timing.template, cells[:written]), table.origin, options, context)
    numbered = dict(zip(timing.numbered, cells[written:], strict=True))
    return with_numbers(parsed, numbered, table.origin) if numbered else parsed


def _joined(template: str, cells: list[Cells]) -> Cells:
    if template == "{}":
        return cells[0]
    parts: list[Cells] = []
    for column, (text, field) in zip(cells, re.findall(r"([^{]*)\{(\w*)\}", template), strict=True):
        codes, kinds = pd.factorize(column.astype(object))
        if field == "date":  # it may be written only on a day's first row
            codes = codes[np.maximum.accumulate(np.arange(len(column)) * (column != b""))]
        parts += [np.array(text.encode()), np.array([_tidied(kind, field) for kind in kinds])[codes]]
    return reduce(np.strings.add, [*parts, np.array(template.rpartition("}")[2].encode())])


def _tidied(cell: bytes, field: str) -> bytes:
    if field == "date" and re.fullmatch(_SERIAL_DAY.encode(), cell):
        return str(np.datetime64(int(cell[:5]) - _SERIAL_OF_1970, "D")).encode()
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
