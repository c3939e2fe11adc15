"""From stamped values to a regular series, keeping the energy. What is missing stays NaN."""

import numpy as np

from sunkeel.series import limits
from sunkeel.series.cells import Flags, Origin
from sunkeel.series.gaps import LONGEST_BRIDGE_S
from sunkeel.series.options import Stamp
from sunkeel.series.series import Array, Series

_ROUND_STEPS_S = np.array([0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600, 86_400])
_RUN = 6


def _usual_step_s(times_s: Array) -> float:
    return max(float(np.quantile(np.diff(times_s).round(3), 0.5, method="lower")), 0.001)


def _round_step_s(step_s: float) -> float:
    return float(_ROUND_STEPS_S[abs(np.log(_ROUND_STEPS_S / step_s)).argmin()])


def on_regular_grid(
    times_s: Array, values: Array, stamp: Stamp, is_energy: bool, origin: Origin, notes: list[str]
) -> Series:
    """An energy becomes the mean power of its interval."""
    usual_s, steps_s = _usual_step_s(times_s), np.diff(times_s).round(3)
    is_coarser = _in_runs(steps_s) & (steps_s > max(usual_s, LONGEST_BRIDGE_S)) & (steps_s <= 3600)
    for step_s, tolerance in () if is_coarser.any() else ((usual_s, 0.01), (_round_step_s(usual_s), 0.2)):
        positions = (times_s - times_s[0]) / step_s
        slots = positions.round().astype(np.int64)
        if (abs(positions - slots) <= tolerance).all() and (np.diff(slots) > 0).all():
            limits.enforce(origin.place, slots[-1], limits.ROWS, f"steps of {step_s:g} s from first row to last")
            if tolerance > 0.01:
                notes.append(f"The times waver, and are moved to the nearest step of {step_s:g} s.")
            regular = np.full(slots[-1] + 1, np.nan)
            regular[slots] = values * (3600 / step_s) if is_energy else values
            return Series(float(times_s[0]) - step_s * (stamp == "end"), step_s, regular)
    longest_s = 1.5 * usual_s if is_energy else max(LONGEST_BRIDGE_S, 1.5 * usual_s)
    widths_s = np.where(is_coarser | (steps_s <= longest_s), np.diff(times_s), usual_s)
    widths_s = np.append(widths_s[0], widths_s) if stamp == "end" else np.append(widths_s, widths_s[-1])
    finest_s = min(usual_s, steps_s[_in_runs(steps_s)].min(initial=usual_s))
    starts_s, rates = times_s - widths_s * (stamp == "end"), values * 3600 / widths_s if is_energy else values
    series = _averaged(starts_s, widths_s, rates, _round_step_s(finest_s), origin)
    notes.append(f"The steps are irregular. Each value holds until the next, averaged over {series.step_s:g} s.")
    return series


def _in_runs(steps_s: Array) -> Flags:
    """Steps that repeat often enough in a row to be a resolution of their own, and not gaps."""
    run = np.cumsum(np.diff(steps_s, prepend=steps_s[0]) != 0)
    return np.asarray(np.bincount(run)[run] >= _RUN)


def _averaged(starts_s: Array, widths_s: Array, rates: Array, step_s: float, origin: Origin) -> Series:
    first_s = starts_s[0] // step_s * step_s
    count = int(np.ceil(round((starts_s[-1] + widths_s[-1] - first_s) / step_s, 6)))
    limits.enforce(origin.place, count, limits.ROWS, f"steps of {step_s:g} s from first row to last")
    knots_s = np.column_stack([starts_s, starts_s + widths_s]).ravel() - first_s

    def per_step(amounts: Array) -> Array:
        running = np.repeat(np.append(0, np.nancumsum(amounts)), 2)[1:-1]
        return np.asarray(np.diff(np.interp(np.arange(count + 1) * step_s, knots_s, running)))

    known_s = per_step(widths_s * np.isfinite(rates))
    means = np.divide(per_step(rates * widths_s), known_s, out=np.full(count, np.nan), where=known_s > step_s / 1000)
    return Series(float(first_s), step_s, means)


def from_counter(times_s: Array, readings: Array, origin: Origin, notes: list[str]) -> Series:
    """The mean power between a counter's readings. Across a long gap it is known only if the counter stood still."""
    step_s = _usual_step_s(times_s)
    readings = _without_dropouts(readings)
    times_s, readings = times_s[np.isfinite(readings)], readings[np.isfinite(readings)]
    if len(times_s) < 2:
        raise origin.whole("has fewer than two readings of its counter", "Give at least two.")
    rises, widths_s = np.diff(readings), np.diff(times_s)
    largest = max(rises.max(), 0)
    is_reset = (rises < 0) & (readings[1:] <= np.minimum(2 * largest, readings[:-1] / 2))
    rises = np.where(is_reset, readings[1:], rises)
    rises[(rises < -largest) | ((widths_s > max(LONGEST_BRIDGE_S, 2 * step_s) + step_s / 2) & (rises != 0))] = np.nan
    notes.append("The values are a running counter" + f", reset {is_reset.sum():,} times" * bool(is_reset.any()) + ".")
    is_regular = not ((times_s - times_s[0]) % step_s).any()
    shift_s = times_s[0] if is_regular else 0.0
    step_s = step_s if is_regular else _round_step_s(step_s)
    series = _averaged(times_s[:-1] - shift_s, widths_s, rises * 3600 / widths_s, step_s, origin)
    return Series(float(series.start_s + shift_s), step_s, series.values)


def _without_dropouts(readings: Array) -> Array:
    """A logger that loses its meter writes 0, and then goes on from where it was."""
    live = np.flatnonzero(readings > 0)
    if len(live) < 3:
        return readings
    rises, is_break = np.diff(readings[live]), np.diff(live) > 1
    floor = 5 * rises[~is_break].max(initial=0)
    readings = readings.copy()
    for at in np.flatnonzero(is_break & (rises >= 0) & (readings[live[1:]] > floor)):
        readings[live[at] + 1 : live[at + 1]] = np.nan
    if readings[live[0]] > 10 * floor > 0:
        readings[: live[0]] = np.nan
    return readings


def looks_like_a_counter(values: Array) -> bool | None:
    """None if it only ever rises, as a morning's energies do too."""
    values = _without_dropouts(values)
    values = values[np.isfinite(values)]
    changes = np.diff(values)
    rises, is_fall = changes[changes > 0], changes < 0
    if not len(rises):
        return False
    is_reset = is_fall & (values[1:] <= values[:-1] / 10)
    if (is_fall & ~is_reset).sum() > len(rises) / 50 or is_reset.sum() > len(rises) / 4:
        return False
    stands_still = ((changes == 0) & (values[1:] > 0)).sum() >= 2
    return True if stands_still or is_reset.sum() > 1 or values[0] > 20 * rises.max() or len(rises) > 300 else None
