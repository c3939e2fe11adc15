"""From stamped values to a regular series. A gap is bridged if it is short, and never becomes zero."""

import logging
from collections.abc import Callable
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from plcconfig.days import iso_time
from plcconfig.errors import InputError, Problem
from sunkeel.series.series import Array, Series

_LONGEST_BRIDGE_S = 900.0
_INTERVAL_LIMIT = 35_000_000

_log = logging.getLogger(__name__)


def on_regular_grid(times_s: Array, values: Array, lines: NDArray[np.int_], place: str, zone: ZoneInfo) -> Series:
    """`lines` holds each row's line in the file, for the messages."""

    def refusal(row: np.intp, cause: str, remedy: str) -> InputError:
        return InputError(Problem(f"{place}:{lines[row]}", f"{iso_time(times_s[row], zone)} {cause}", remedy))

    if len(times_s) < 2:
        raise InputError(Problem(place, "has fewer than two rows of data", "Give at least two, to fix the step."))
    steps_s = np.diff(times_s).round(3)
    if (steps_s <= 0).any():
        remedy = "Sort the rows by time, and remove repeats."
        raise refusal(np.argmax(steps_s <= 0) + 1, "is not later than the row before", remedy)
    step_s = float(np.quantile(steps_s, 0.5, method="lower"))
    positions = (times_s - times_s[0]) / step_s
    if (off_grid := abs(positions - positions.round()) > 0.01).any():
        raise refusal(np.argmax(off_grid), f"does not fit the step of {step_s:g} s", "Resample the file to one step.")
    slots = positions.round().astype(int)
    if (too_late := slots >= _INTERVAL_LIMIT).any():
        cause = f"is more than {_INTERVAL_LIMIT:,} steps after the first row"
        raise refusal(np.argmax(too_late), cause, "Check both times.")
    regular = np.full(slots[-1] + 1, np.nan)
    regular[slots] = values
    return _bridged(
        Series(float(times_s[0]), step_s, regular), lambda slot: lines[np.searchsorted(slots, slot)], place, zone
    )


def _bridged(series: Series, line_at: Callable[[int], int], place: str, zone: ZoneInfo) -> Series:
    missing = np.isnan(series.values)
    if not missing.any():
        return series
    starts, ends = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
    longest = np.argmax(ends - starts)
    if (ends - starts)[longest] * series.step_s > _LONGEST_BRIDGE_S or missing.all():
        first, last = (iso_time(series.start_s + at[longest] * series.step_s, zone) for at in (starts, ends))
        cause, remedy = f"has no values from {first} to {last}", "Fill the gap, or cut the file at it."
        raise InputError(Problem(f"{place}:{line_at(starts[longest])}", cause, remedy))
    _log.warning("%s: bridged %d missing values in %d gaps", place, missing.sum(), len(starts))
    positions = np.arange(len(missing))
    return Series(series.start_s, series.step_s, np.interp(positions, positions[~missing], series.values[~missing]))
