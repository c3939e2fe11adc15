"""What becomes of missing values. A long gap by day is never filled without a word."""

from datetime import datetime, tzinfo

import numpy as np

from plcconfig.days import DAY_S
from sunkeel.series.cells import Flags, Rows
from sunkeel.series.options import GapRule
from sunkeel.series.reading import Gap, Treatment
from sunkeel.series.series import Array, Series

LONGEST_BRIDGE_S = 900.0
_MIDDAY_S = 2 * 3600
_SLIGHT_GAP_S = 7200.0
_SLIGHT_SHARE = 0.001
_TREATMENTS: tuple[Treatment, ...] = ("bridged", "night", "filled", "open")
_BRIDGED, _NIGHT, _FILLED, _OPEN = range(4)


def treat_gaps(
    series: Series, rule: GapRule | None, zone: tzinfo, warnings: list[str], *, is_solar: bool, is_price: bool
) -> tuple[Series, list[Gap]]:
    missing, step_s = np.isnan(series.values), series.step_s
    if not missing.any():
        return series, []
    starts, ends = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
    lengths_s, starts_s = (ends - starts) * step_s, series.start_s + starts * step_s
    is_edge = (starts == 0) | (ends == len(missing))
    kinds = np.where((ends - starts == 1) & (step_s <= 3600) & ~is_edge & (not is_price), _BRIDGED, _OPEN)
    kinds[[at for at in np.flatnonzero(lengths_s == 3600) if _is_repeated_hour(starts_s[at], zone)]] = _BRIDGED
    if is_solar:
        kinds[_is_night(series, starts, ends)] = _NIGHT
    kinds[lengths_s <= LONGEST_BRIDGE_S] = _BRIDGED
    is_cut = is_edge & (kinds == _OPEN) & (rule in (None, "refuse"))
    is_long = (kinds == _OPEN) & ~is_cut
    is_slight = lengths_s[is_long].sum() <= _SLIGHT_SHARE * len(missing) * step_s
    if rule in ("zero", "interpolate"):
        kinds[is_long] = _FILLED
    elif rule is None and is_slight and not is_price:
        kinds[is_long & (lengths_s <= _SLIGHT_GAP_S)] = _FILLED
    values = series.values.copy()
    each = np.repeat(kinds, ends - starts)
    line = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), values[~missing])
    is_zero = (each == _NIGHT) | ((each == _FILLED) & (rule == "zero"))
    values[missing] = np.where(each == _OPEN, np.nan, np.where(is_zero, 0.0, line))

    def span(at: int | np.intp) -> str:
        edges = (datetime.fromtimestamp(starts_s[at] + shift_s, zone) for shift_s in (0, lengths_s[at]))
        return " to ".join(f"{edge:%Y-%m-%d %H:%M}" for edge in edges)

    if bridged := int((kinds == _BRIDGED).sum()):
        warnings.append(f"Short gaps: bridged {(each == _BRIDGED).sum():,} missing values in {bridged:,} gaps.")
    for kind, verb in ((_FILLED, "set to zero" if rule == "zero" else "filled by a straight line"), (_OPEN, "open")):
        if (chosen := (kinds == kind) & ~is_cut).any():
            longest = span(np.argmax(lengths_s * chosen))
            warnings.append(f"Long gaps {verb}: {chosen.sum():,}, the longest from {longest} (--gaps).")
    warnings += [f"The rows from {span(at)} are blank, and are left out." for at in np.flatnonzero(is_cut)]
    first = ends[0] if is_cut[0] and starts[0] == 0 else 0
    last = starts[-1] if is_cut[-1] and ends[-1] == len(missing) else len(missing)
    kept = zip(starts_s[~is_cut].tolist(), lengths_s[~is_cut].tolist(), kinds[~is_cut].tolist(), strict=True)
    gaps = [Gap(start_s, start_s + length_s, _TREATMENTS[kind]) for start_s, length_s, kind in kept]
    return Series(float(series.start_s + first * step_s), step_s, values[first:last]), gaps


def _is_repeated_hour(start_s: float, zone: tzinfo) -> bool:
    """Many portals write it only once."""
    return bool(datetime.fromtimestamp(start_s, zone).fold)


def noon_s(series: Series) -> float | None:
    """The time of day in UTC around which the output gathers, if it does so as the sun's would."""
    weights = np.nan_to_num(series.values).clip(0)
    angles = series.times_s * (2 * np.pi / DAY_S)
    pull = complex(weights @ np.cos(angles), weights @ np.sin(angles))
    return float(np.angle(pull) / (2 * np.pi) % 1 * DAY_S) if abs(pull) > 0.5 * weights.sum() else None


def _is_night(series: Series, starts: Rows, ends: Rows) -> Flags:
    """The output is near zero on both sides, and the gap stays clear of the middle of the day."""
    if (noon := noon_s(series)) is None or series.step_s > 3 * 3600:
        return np.zeros(len(starts), bool)
    padded: Array = np.pad(series.values, 1)
    dim = (0.05 + 0.15 * min(series.step_s / 3600, 1)) * np.nanmax(padded)
    after_noon_s = (series.start_s + starts * series.step_s - noon) % DAY_S
    is_clear = (after_noon_s >= _MIDDAY_S) & (after_noon_s + (ends - starts) * series.step_s <= DAY_S - _MIDDAY_S)
    return np.asarray(is_clear & (abs(padded[starts]) <= dim) & (abs(padded[ends + 1]) <= dim))
