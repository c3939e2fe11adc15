"""From stamped values to a regular series. A gap is bridged if it is short, and never becomes zero."""

import logging
from zoneinfo import ZoneInfo

import numpy as np

from plcconfig.days import iso_time
from plcconfig.errors import InputError, Problem
from sunkeel.series.series import Array, Series

_LONGEST_BRIDGE_S = 900.0
_INTERVAL_LIMIT = 35_000_000

_log = logging.getLogger(__name__)


def on_regular_grid(times_s: Array, values: Array, place: str, zone: ZoneInfo) -> Series:
    if len(times_s) < 2:
        raise InputError(Problem(place, "has fewer than two rows of data", "Give at least two, to fix the step."))
    steps_s = np.diff(times_s).round(3)
    if (steps_s <= 0).any():
        cause = f"{iso_time(times_s[np.argmax(steps_s <= 0) + 1], zone)} is not later than the row before"
        raise InputError(Problem(place, cause, "Sort the rows by time, and remove repeats."))
    step_s = float(np.quantile(steps_s, 0.5, method="lower"))
    positions = (times_s - times_s[0]) / step_s
    if (off_grid := abs(positions - positions.round()) > 0.01).any():
        cause = f"{iso_time(times_s[np.argmax(off_grid)], zone)} does not fit the step of {step_s:g} s"
        raise InputError(Problem(place, cause, "Resample the file to one step."))
    if positions[-1] >= _INTERVAL_LIMIT:
        raise InputError(Problem(place, f"spans more than {_INTERVAL_LIMIT:,} steps", "Check its first and last time."))
    regular = np.full(round(positions[-1]) + 1, np.nan)
    regular[positions.round().astype(int)] = values
    return _bridged(Series(float(times_s[0]), step_s, regular), place, zone)


def _bridged(series: Series, place: str, zone: ZoneInfo) -> Series:
    missing = np.isnan(series.values)
    if not missing.any():
        return series
    starts, ends = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
    longest = np.argmax(ends - starts)
    if (ends - starts)[longest] * series.step_s > _LONGEST_BRIDGE_S or missing.all():
        first, last = (iso_time(series.start_s + at[longest] * series.step_s, zone) for at in (starts, ends))
        raise InputError(
            Problem(place, f"has no values from {first} to {last}", "Fill the gap, or cut the file at it.")
        )
    _log.warning("%s: bridged %d missing values in %d gaps", place, missing.sum(), len(starts))
    positions = np.arange(len(missing))
    return Series(series.start_s, series.step_s, np.interp(positions, positions[~missing], series.values[~missing]))
