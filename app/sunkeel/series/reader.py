"""The one reader of series files. docs/files.md states its rules."""

import logging
import re
from dataclasses import replace
from datetime import datetime, tzinfo
from pathlib import Path
from typing import get_args
from zoneinfo import ZoneInfo

import numpy as np

from plcconfig.errors import InputError, Problem, suggest
from sunkeel.series import words, zones
from sunkeel.series.cells import Origin, Rows
from sunkeel.series.columns import Column, choose, numeric_columns
from sunkeel.series.gaps import noon_s, treat_gaps
from sunkeel.series.grid import from_counter, looks_like_a_counter, on_regular_grid
from sunkeel.series.options import DateOrder, DecimalMark, GapRule, Purpose, ReadOptions, Stamp
from sunkeel.series.reading import Reading
from sunkeel.series.readout import Readout, read_out
from sunkeel.series.series import Array, Series
from sunkeel.series.source import open_table
from sunkeel.series.stamps import DAY_S
from sunkeel.series.table import Table
from sunkeel.series.timing import Timing, find_timing
from sunkeel.series.units import Unit

_WORK_IT_OUT = ReadOptions()
_CHOICES = {"stamp": Stamp, "date_order": DateOrder, "decimal": DecimalMark, "gaps": GapRule}
_BRIGHTEST_W_M2 = 2000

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
    _check(options)
    fallback = zones.zone_given(options.timezone or zone)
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
    _check_purpose(column, unit, purpose, origin, warnings)
    notes += readout.stamps.notes
    stated = None if options.timezone else _zone_stated(table, timing, readout)
    clock = stated or fallback
    is_known = bool(options.timezone or stated or zone != "UTC")
    if is_naive := bool(np.isnan(readout.stamps.offset_s).any()):
        notes.append(f"Times are read in {clock}" + (", as the file implies." if stated else " (--timezone)."))
    times_s, values = _in_order(readout, clock, is_known, origin, notes, warnings)
    stamp = options.stamp or _stamp(table, timing, column, readout)
    if _is_counter(column, unit, values, bool(options.unit), origin):
        series, unit = from_counter(times_s, values * unit.scale, origin, notes), replace(unit, form="counter")
    else:
        notes.append(f"Each time marks the {stamp} of its interval (--stamp).")
        series = on_regular_grid(times_s, values * unit.scale, stamp, unit.form != "rate", origin, notes)
    if np.isnan(series.values).all():
        raise origin.whole(f"has no usable values in '{column.name}'", "Check --column and --unit.")
    if purpose == "pv" and rating_kw and unit.quantity == "power":
        series = _upright(series, rating_kw, warnings)
    is_price = unit.quantity == "price"
    is_solar = purpose == "pv" or (purpose == "any" and not is_price and not column.says(words.LOAD))
    series, gaps = treat_gaps(series, options.gaps, clock, warnings, is_solar=is_solar, is_price=is_price)
    if is_solar and is_naive and not stated:
        warnings += _odd_noon(series, clock)
    rows = int(((times_s >= series.start_s - series.step_s / 2) & (times_s < series.end_s)).sum())
    rows = rows if is_price else len(readout.rows)
    shown = clock.key if isinstance(clock, ZoneInfo) else "UTC"
    name = unit.name + " counter" * (unit.form == "counter")
    reading = Reading(
        origin.place, series, unit.quantity, column.name, name, shown, stamp, rows, gaps, notes, warnings, unit.scale
    )
    return _sized(reading, rating_kw, purpose, is_unit_given=bool(options.unit))


def _check(options: ReadOptions) -> None:
    for name, choices in _CHOICES.items():
        if (value := getattr(options, name)) not in (None, *get_args(choices)):
            flag = "--" + name.replace("_", "-")
            raise InputError(Problem(flag, f"'{value}' is not a choice", suggest(str(value), get_args(choices))))
    if options.year is not None and not 1900 <= options.year <= 2200:
        raise InputError(Problem("--year", f"{options.year} is out of range", "Give a year from 1900 to 2200."))


def _check_purpose(column: Column, unit: Unit, purpose: Purpose, origin: Origin, warnings: list[str]) -> None:
    fitting = {"pv": ("power", "irradiance"), "load": ("power",), "price": ("price",)}
    if purpose != "any" and unit.quantity not in fitting[purpose]:
        cause = f"'{column.name}' is in {unit.name}, where {fitting[purpose][0]} is needed"
        raise origin.whole(cause, "Check --column and --unit.")
    if purpose == "pv" and column.says(words.LOAD) and not column.says(words.PV):
        warnings.append(f"'{column.name}' sounds like a load, but is read as PV output.")
    if unit.quantity == "irradiance" and column.says(words.PART_OF_SUNLIGHT):
        warnings.append(f"'{column.name}' sounds like direct or diffuse light alone, but is read as all of it.")


def _zone_stated(table: Table, timing: Timing, readout: Readout) -> tzinfo | None:
    labels = [label for at in timing.columns for label in table.labels(at)]
    if np.isfinite(readout.stamps.offset_s).all():
        return None
    for at in (at for at, name in enumerate(table.names) if words.has(words.ZONE, name)):
        if len(named := set(table.sampled(at))) == 1 or all(map(str.isalpha, named)):
            labels += sorted(named)
    if re.fullmatch(r"\d{8}:\d{4}", "".join(table.sampled(timing.columns[0])[:1])):
        labels.append("UTC")  # the spelling of satellite records, which are in UTC and often do not say so
    return zones.zone_stated([readout.stamps.region or "", *labels], table.titles)


def _in_order(
    readout: Readout, zone: tzinfo, is_known: bool, origin: Origin, notes: list[str], warnings: list[str]
) -> tuple[Array, Array]:
    """UTC seconds, rising, each with its value."""
    rows, values, wall_s, offset_s = readout.rows, readout.values, readout.stamps.wall_s, readout.stamps.offset_s
    if readout.stamps.periods_s is not None:
        days_s, into_day_s = readout.stamps.periods_s
        counted_s = zones.midnight_offsets(days_s, into_day_s, zone, is_known, warnings)
        offset_s = offset_s if counted_s is None else counted_s
    if (np.diff(wall_s) < 0).sum() > (np.diff(wall_s) > 0).sum():
        rows, values, wall_s, offset_s = rows[::-1], values[::-1], wall_s[::-1], offset_s[::-1]
        notes.append("The newest row comes first.")
    times_s = wall_s - offset_s
    if (is_naive := np.isnan(offset_s)).any():
        placed_s = zones.to_utc(wall_s, np.isfinite(values), zone, is_known, origin, warnings)
        # Some files give an offset only around a clock change. It must then agree with a zone that is known.
        if ((placed_s != times_s) | (not is_known))[~is_naive].any() or not is_naive[[0, -1]].all():
            cause = "times with and without an offset are mixed"
            raise origin.refusal(rows[(is_naive != is_naive[0]).argmax()], cause, "Give each time its offset.")
        times_s = placed_s
    if not (np.diff(times_s) > 0).all():
        order = np.lexsort((np.isnan(values), times_s))[: np.isfinite(times_s).sum()]
        times_s, values = _without_repeats(times_s[order], values[order], rows[order], origin, notes)
    if len(times_s) < 2:
        raise origin.whole("has fewer than two different times", "Give at least two, to fix the step.")
    return times_s, values


def _without_repeats(
    times_s: Array, values: Array, rows: Rows, origin: Origin, notes: list[str]
) -> tuple[Array, Array]:
    is_repeat = np.diff(times_s, prepend=-np.inf) == 0
    if (clashes := is_repeat & (abs(np.diff(values, prepend=0)) > 0)).any():
        remedy = "Keep one row for each time. If the clocks changed there, give --timezone."
        raise origin.refusal(rows[clashes.argmax()], "its time occurs twice, with different values", remedy)
    if is_repeat.any():
        notes.append(f"Repeated rows are left out: {is_repeat.sum():,}.")
    return times_s[~is_repeat], values[~is_repeat]


def _stamp(table: Table, timing: Timing, column: Column, readout: Readout) -> Stamp:
    stamps, header = readout.stamps, " ".join(table.names[at] for at in timing.columns)
    if stamps.periods_s is not None and stamps.ends_days_at_24:
        return "end"
    if stamps.is_range or words.has(words.START, header):
        return "start"
    if stamps.ends_days_at_24 or words.has(words.END, header):
        return "end"
    first_s, second_s = np.partition(stamps.wall_s, 1)[:2]
    fills_days = 0 < first_s % DAY_S == second_s - first_s and stamps.wall_s.max() % DAY_S == 0
    return "end" if fills_days and column.name.lower() not in ("pv_kw", "load_kw") else "start"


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


def _upright(series: Series, rating_kw: float, warnings: list[str]) -> Series:
    """A meter may count output as negative. No plant draws a tenth of its rating at night."""
    if -np.nanmin(series.values) <= max(0.1 * rating_kw, 10 * np.nanmax(series.values)):
        return series
    warnings.append("The output is negative throughout, so its sign is reversed.")
    return replace(series, values=0.0 - series.values)


def _odd_noon(series: Series, zone: tzinfo) -> list[str]:
    if series.end_s - series.start_s < DAY_S or series.step_s > 3600 or (noon := noon_s(series)) is None:
        return []
    local = datetime.fromtimestamp(series.start_s // DAY_S * DAY_S + noon, zone)
    return [] if 10 <= local.hour < 15 else [f"Output centres on {local:%H:%M} in {zone}. Check --timezone."]


def _sized(reading: Reading, rating_kw: float | None, purpose: Purpose, *, is_unit_given: bool) -> Reading:
    """Converts irradiance, and refuses a size that cannot be right."""
    series, peak = reading.series, float(np.nanmax(reading.series.values))
    remedy = f"It was read in {reading.unit}. Check --unit, and that the file belongs to this project."
    if reading.quantity == "irradiance" and peak > _BRIGHTEST_W_M2:
        raise InputError(Problem(reading.place, f"peaks at {peak:,.0f} W/m², which the sun cannot give", remedy))
    if rating_kw is None or reading.quantity == "price":
        return reading
    if reading.quantity == "irradiance":
        note = f"Irradiance is converted to {rating_kw:,g} kW at 1,000 W/m², and clipped there."
        series = replace(series, values=np.clip(series.values / 1000, 0, 1) * rating_kw)
        return replace(reading, series=series, quantity="power", notes=[*reading.notes, note])
    most, verb = (100, "serve") if purpose == "load" else (1.5, "give")
    if peak > most * rating_kw:
        cause = f"peaks at {peak:,.0f} kW, which a plant of {rating_kw:,g} kW cannot {verb}"
        raise InputError(Problem(reading.place, cause, remedy))
    if 0 < peak < 0.0015 * rating_kw:
        cause = f"peaks at {peak:.3g} kW, which is too little for a plant of {rating_kw:,g} kW"
        if not is_unit_given and series.end_s - series.start_s >= DAY_S / 4:  # a shorter file may be of dawn or dusk
            raise InputError(Problem(reading.place, cause, remedy))
        return replace(reading, warnings=[*reading.warnings, f"It {cause}. Check --unit."])
    return reading
