"""Puts a file's rows on the UTC time line: their zone, their order, and the end of its interval that each marks."""

import re
from datetime import tzinfo

import numpy as np

from plcconfig.days import DAY_S
from sunkeel.series import words, zones
from sunkeel.series.cells import Origin, Rows
from sunkeel.series.columns import Column
from sunkeel.series.options import Stamp
from sunkeel.series.readout import Readout
from sunkeel.series.series import Array
from sunkeel.series.table import Table
from sunkeel.series.timing import Timing
from sunkeel.series.zone_names import zone_stated


def zone_of_file(table: Table, timing: Timing, readout: Readout) -> tzinfo | None:
    labels = [label for at in timing.columns for label in table.labels(at)]
    if np.isfinite(readout.stamps.offset_s).all():
        return None
    for at in (at for at, name in enumerate(table.names) if words.has(words.ZONE, name)):
        if len(named := set(table.sampled(at))) == 1 or all(map(str.isalpha, named)):
            labels += sorted(named)
    if re.fullmatch(r"\d{8}:\d{4}", "".join(table.sampled(timing.columns[0])[:1])):
        labels.append("UTC")  # the spelling of satellite records, which are in UTC and often do not say so
    return zone_stated([readout.stamps.region or "", *labels], table.titles)


def in_order(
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


def stamp_of(table: Table, timing: Timing, column: Column, readout: Readout) -> Stamp:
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
