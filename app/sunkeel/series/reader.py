"""The one reader of series files. docs/files.md states its rules."""

import logging
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from plcconfig.errors import InputError, Problem
from sunkeel.series import words
from sunkeel.series.cells import Origin
from sunkeel.series.chronology import in_order, stamp_of, zone_of_file
from sunkeel.series.columns import Column, choose, numeric_columns
from sunkeel.series.gaps import treat_gaps
from sunkeel.series.grid import from_counter, looks_like_a_counter, on_regular_grid
from sunkeel.series.option_checks import option_faults
from sunkeel.series.options import DateOrder, DecimalMark, GapRule, Purpose, ReadOptions, Stamp
from sunkeel.series.plausibility import check_purpose, odd_noon, sized, upright
from sunkeel.series.reading import Reading
from sunkeel.series.readout import read_out
from sunkeel.series.series import Array, Series
from sunkeel.series.source import open_table
from sunkeel.series.timing import find_timing
from sunkeel.series.units import Unit
from sunkeel.series.zone_names import zone_given

_WORK_IT_OUT = ReadOptions()

_log = logging.getLogger(__name__)


def read_series(
    path: str | Path,
    *,
    column: str | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    stamp: Stamp | None = None,
    date_order: DateOrder | None = None,
    year: int | None = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    gaps: GapRule | None = None,
    rating_kw: float | None = None,
) -> Series:
    """A series with no gap, in kW or currency per kWh. Raises InputError for anything that it cannot be sure of."""
    options = ReadOptions(column, unit, timezone, stamp, date_order, year, sheet, decimal, gaps)
    reading = understand(path, options, rating_kw=rating_kw)
    if reading.quantity == "irradiance":
        raise InputError(Problem(str(path), "holds irradiance", "Give rating_kw, to convert it to power."))
    series = reading.complete()
    for warning in reading.warnings:
        _log.warning("%s: %s", path, warning)
    return series


def columns_in(path: str | Path, options: ReadOptions = _WORK_IT_OUT) -> list[str]:
    """The columns of numbers, by names that `ReadOptions.column` takes."""
    table = open_table(Path(path), options.sheet)
    timing = find_timing(table)
    return [column.name for column in numeric_columns(table, {*timing.columns, *timing.spare})]


def understand(
    path: str | Path,
    options: ReadOptions = _WORK_IT_OUT,
    purpose: Purpose = "any",
    *,
    zone: str = "UTC",
    rating_kw: float | None = None,
) -> Reading:
    """`zone` applies where neither the options nor the file name one. Long gaps are reported, not refused."""
    if faults := list(option_faults(replace(options, timezone=options.timezone or zone))):
        raise InputError(*(Problem("--" + name.replace("_", "-"), cause, remedy) for name, cause, remedy in faults))
    table = open_table(Path(path), options.sheet)
    origin, timing = table.origin, find_timing(table)
    columns = numeric_columns(table, {*timing.columns, *timing.spare})
    column = choose(table, columns, options.column, purpose)
    notes = [f"'{column.name}' is chosen from {len(columns)} columns (--column)."] * (
        len(columns) > 1 and not options.column
    )
    warnings: list[str] = []
    readout = read_out(table, timing, column, options, notes)
    unit = readout.unit
    check_purpose(column, unit, purpose, origin, warnings)
    notes += readout.stamps.notes
    stated = None if options.timezone else zone_of_file(table, timing, readout)
    clock = stated or zone_given(options.timezone or zone)
    is_known = bool(options.timezone or stated or zone != "UTC")
    if is_naive := bool(np.isnan(readout.stamps.offset_s).any()):
        notes.append(f"Times are read in {clock}" + (", as the file implies." if stated else " (--timezone)."))
    times_s, values = in_order(readout, clock, is_known, origin, notes, warnings)
    stamp = options.stamp or stamp_of(table, timing, column, readout)
    if _is_counter(column, unit, values, bool(options.unit), origin):
        series, unit = from_counter(times_s, values * unit.scale, origin, notes), replace(unit, form="counter")
    else:
        notes.append(f"Each time marks the {stamp} of its interval (--stamp).")
        series = on_regular_grid(times_s, values * unit.scale, stamp, unit.form != "rate", origin, notes)
    if np.isnan(series.values).all():
        raise origin.whole(f"has no usable values in '{column.name}'", "Check --column and --unit.")
    if purpose == "pv" and rating_kw and unit.quantity == "power":
        series = upright(series, rating_kw, warnings)
    is_price = unit.quantity == "price"
    is_solar = purpose == "pv" or (purpose == "any" and not is_price and not column.says(words.LOAD))
    series, gaps = treat_gaps(series, options.gaps, clock, warnings, is_solar=is_solar, is_price=is_price)
    if is_solar and is_naive and not stated:
        warnings += odd_noon(series, clock)
    rows = int(((times_s >= series.start_s - series.step_s / 2) & (times_s < series.end_s)).sum())
    rows = rows if is_price else len(readout.rows)
    shown = clock.key if isinstance(clock, ZoneInfo) else "UTC"
    name = unit.name + " counter" * (unit.form == "counter")
    reading = Reading(
        origin.place, series, unit.quantity, column.name, name, shown, stamp, rows, gaps, notes, warnings, unit.scale
    )
    return sized(reading, rating_kw, purpose, is_unit_given=bool(options.unit))


def _is_counter(column: Column, unit: Unit, values: Array, is_unit_given: bool, origin: Origin) -> bool:
    if unit.form != "energy":
        return unit.form == "counter"
    verdict = looks_like_a_counter(values)
    is_named = any(words.has(words.COUNTER, label) for label in [column.name, *column.labels])
    if is_named and 3 * (np.diff(values) < 0).sum() <= (np.diff(values) > 0).sum():
        return True
    if verdict is None and not is_unit_given:
        remedy = f"Give --unit '{unit.name} counter', or --unit {unit.name} for energy per interval."
        raise origin.whole(f"'{column.name}' only rises, so it could be a counter or energy per interval", remedy)
    return bool(verdict)
