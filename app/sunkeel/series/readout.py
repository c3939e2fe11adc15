"""Takes the times and one column's numbers out of a table, and accounts for every other row."""

import re
from dataclasses import dataclass, replace

import numpy as np

from plcconfig.days import DAY_S
from sunkeel.series.cells import Cells, Flags, Origin, Rows, text_of
from sunkeel.series.columns import Column
from sunkeel.series.numerals import is_number, logger_blanks, numbers
from sunkeel.series.options import UNITS, ReadOptions
from sunkeel.series.series import Array
from sunkeel.series.stamps import Stamps
from sunkeel.series.table import Table
from sunkeel.series.timing import Timing, read_stamps
from sunkeel.series.units import Unit, unit_in

_SUMMARY = re.compile(r"(?i)#|(sub|grand )?tota|sum|gesamt|som|average|avg|mean|mittel|moyenne|medi|min|max")
_TIME_REMEDY = "Write it like 2026-05-12T10:30:00+02:00."


@dataclass(frozen=True)
class Readout:
    rows: Rows
    stamps: Stamps
    values: Array
    unit: Unit


def read_out(table: Table, timing: Timing, column: Column, options: ReadOptions, notes: list[str]) -> Readout:
    origin, width = table.origin, len(table.names)
    extras = [at for at in (column.key and column.key[0], column.unit_index) if at is not None]
    (cells, surplus, *others), unclosed = table.cut([column.index, width, *extras, *timing.columns])
    times = others[len(extras) :]
    stamps = read_stamps(table, timing, times, options)
    is_timed = np.isfinite(stamps.wall_s)
    _check_other_rows(is_timed, times, cells, origin, notes)
    rows = np.flatnonzero(is_timed & np.isin(others[0], column.key[1]) if column.key else is_timed)
    if len(rows) < 2:
        raise origin.whole("has fewer than two rows of data", "Give at least two, to fix the step.")
    if len(beyond := rows[(surplus[rows] != b"") & ~np.strings.startswith(surplus[rows], b"#")]):
        cause = f"{text_of(surplus[beyond[0]])!r:.60} lies beyond the last column"
        raise origin.refusal(beyond[0], cause, "Use a point for decimals, or put numbers in quotes.")
    if unclosed[rows[-1]] and unclosed.sum() % 2:
        raise origin.refusal(rows[-1], "a quote is not closed", "Check its quotes, and that the file is complete.")
    elsewhere = (cell for row in table.sample for at, cell in enumerate(row) if at not in timing.columns)
    values, beside = numbers(cells[rows], rows, origin, options.decimal, table.separator, elsewhere)
    if len(blanks := logger_blanks(values)):
        notes.append(f"{values[blanks[0]]:g} is taken to mark a missing value.")
        values[blanks] = np.nan
    if np.isnan(values).all():
        raise origin.whole(f"has no values in '{column.name}'", "Check the file, or choose another --column.")
    if column.unit_index is not None and not beside and not column.unit:
        texts = others[len(extras) - 1][rows]
        beside = [(text_of(text), np.flatnonzero(texts == text)) for text in np.unique(texts)[:20]]
    unit = _settled_unit(column, options.unit, values, beside, origin)
    stamps = replace(stamps, wall_s=stamps.wall_s[rows], offset_s=stamps.offset_s[rows])
    if stamps.periods_s is not None:
        stamps.periods_s = stamps.periods_s[:, rows]
    elif (midnights := _closing_midnights(stamps.wall_s)) is not None:
        stamps.wall_s[midnights] += DAY_S
        stamps.ends_days_at_24 = True
    return Readout(rows, stamps, values, unit)


def _closing_midnights(wall_s: Array) -> Rows | None:
    """The rows at 00:00, if each lies beside the last hour of its own date, and so stands for 24:00."""
    rows = np.flatnonzero(wall_s % DAY_S == 0)
    ahead_s = wall_s[np.clip([rows - 1, rows + 1], 0, len(wall_s) - 1)] - wall_s[rows]
    is_closing = ((ahead_s >= DAY_S - 3600) & (ahead_s < DAY_S)).any(axis=0)
    return rows if 0 < 24 * len(rows) <= len(wall_s) + 1 and is_closing.all() else None


def _check_other_rows(is_timed: Flags, times: list[Cells], cells: Cells, origin: Origin, notes: list[str]) -> None:
    """Totals, remarks and repeated headers are skipped. A row of data with a bad time is not."""
    others = np.flatnonzero(~is_timed & ((times[0] != b"") | (cells != b"")))
    last = np.flatnonzero(is_timed).max(initial=-1)
    for row in others:
        text, has_number = " ".join(text_of(part[row]) for part in times).strip(), is_number(text_of(cells[row]))
        if any(_SUMMARY.match(text_of(part[row])) for part in times):
            continue
        if row > last >= 0:
            is_bad = bool(re.fullmatch(r"\d[-+\d/.:TZ ]*", text)) or (has_number and text[:1].isdigit())
        else:
            is_bad = has_number
        if is_bad:
            raise origin.refusal(row, f"{text!r:.60} is not a time in the years 1900 to 2200", _TIME_REMEDY)
    if len(others):
        notes.append(f"Rows with no time, such as totals and remarks, are left out: {len(others):,}.")


def _settled_unit(
    column: Column, given: str | None, values: Array, beside: list[tuple[str, Rows]], origin: Origin
) -> Unit:
    """Values that carry units of their own are brought to the first of them."""
    written = [(unit, rows) for text, rows in beside if (unit := unit_in(text))]
    for unit, rows in written:
        if (unit.quantity, unit.form) != (written[0][0].quantity, written[0][0].form):
            raise origin.whole(f"mixes {unit.name} with {written[0][0].name}", "Keep one quantity in the column.")
        values[rows] *= unit.scale / written[0][0].scale
    settled = unit_in(given) if given else written[0][0] if written else column.unit
    if settled is None:
        cause = f"names no unit of power, energy or price for '{column.name}'"
        raise origin.whole(cause, f"Give --unit one of: {', '.join(UNITS)}.")
    return settled
