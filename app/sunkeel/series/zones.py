"""From the file's clock to UTC, through both clock changes."""

from datetime import datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from plcconfig.days import DAY_S
from sunkeel.series.cells import Flags, Origin
from sunkeel.series.series import Array

_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001 - a wall clock has no zone
# One zone for each widespread rule of when the clocks change.
_RULES = ("Europe/Brussels", "Europe/London", "Europe/Athens", "America/New_York", "Australia/Sydney", "NZ")


def _offsets(wall_s: Array, zone: tzinfo) -> tuple[Array, Array]:
    """Each time's offset before and after a clock change. They differ only in a skipped or a repeated hour."""

    def at(times_s: Array, fold: int) -> Array:
        moments = ((_EPOCH + timedelta(seconds=time_s)).replace(fold=fold) for time_s in times_s.tolist())
        return np.array([(zone.utcoffset(moment) or timedelta()).total_seconds() for moment in moments])

    codes, days = pd.factorize(wall_s // DAY_S * DAY_S)
    morning = at(days, 0)
    before, after = morning[codes], morning[codes]
    changing = (morning != at(days + DAY_S, 1))[codes]
    codes, quarters = pd.factorize(wall_s[changing] // 900 * 900)
    before[changing], after[changing] = at(quarters, 0)[codes], at(quarters, 1)[codes]
    return before, after


def _placed(wall_s: Array, zone: tzinfo, has_value: Flags) -> tuple[Array, int, int]:
    """UTC, with NaN in a skipped hour; how many values fall in one; and how many times are repeated."""
    results = []
    for nudge_s in (0, 0.001):  # an interval's end may be written on the clock of its start
        before, after = _offsets(wall_s - nudge_s, zone)
        twice = np.flatnonzero(before > after)
        hour = pd.Series(wall_s[twice])
        went_back, alike = (hour.diff() < 0).groupby(hour // DAY_S), hour.groupby(hour)
        is_later_half = 2 * alike.cumcount() >= alike.transform("size")  # every row may be there twice
        is_second = went_back.cummax() | (is_later_half & ~went_back.transform("any"))
        offset_s = np.where(before < after, np.nan, before)
        offset_s[twice[is_second]] = after[twice[is_second]]
        times_s = wall_s - offset_s
        skipped, repeats = int((has_value & (before < after)).sum()), int((np.diff(np.sort(times_s)) == 0).sum())
        results.append((times_s, skipped, repeats))
        if not skipped + repeats:
            break
    return min(results, key=lambda result: result[1] + result[2])


def to_utc(wall_s: Array, has_value: Flags, zone: tzinfo, is_known: bool, origin: Origin, warnings: list[str]) -> Array:
    """`wall_s` is oldest first. `is_known` is false where the zone is only the last resort, UTC."""
    times_s, skipped, repeats = _placed(wall_s, zone, has_value)
    if skipped:
        first = (_EPOCH + timedelta(seconds=wall_s[0])).replace(tzinfo=zone)
        if (np.diff(wall_s) <= 0).any() and not repeats:  # it repeats the autumn hour, so it does follow the clocks
            warnings.append(f"{skipped} values in the hour that the clocks skip in {zone} are left out.")
            return times_s
        warnings.append(f"The times run through the hour that {zone} skips, so they are read as its standard time.")
        return wall_s - ((first.utcoffset() or timedelta()) - (first.dst() or timedelta())).total_seconds()
    if is_known and not repeats:
        return times_s
    if rule := _rule_followed(wall_s, times_s, has_value):
        if is_known:
            raise origin.whole(f"has a clock change that {zone} does not have", "Give its zone with --timezone.")
        return np.asarray(_placed(wall_s, rule, has_value)[0] + _winter_as_utc_s(rule, warnings))
    return times_s


def _winter_as_utc_s(rule: tzinfo, warnings: list[str]) -> float:
    warnings.append("The file has a clock change but names no zone. Its winter time is taken as UTC (--timezone).")
    return float(min(_offsets(np.array([1.7040e9, 1.7198e9]), rule)[0]))


def midnight_offsets(
    days_s: Array, into_day_s: Array, zone: tzinfo, is_known: bool, warnings: list[str]
) -> Array | None:
    """The offset at each row's midnight, if periods are counted on through a clock change, to 23 or 25 hours."""
    last_s = pd.Series(into_day_s).groupby(days_s).transform("max").to_numpy()
    for rule in [zone] if is_known else map(ZoneInfo, _RULES):
        offset_s = _offsets(days_s, rule)[0]
        length_s = DAY_S + offset_s - _offsets(days_s + DAY_S, rule)[0]
        left_s = (length_s - last_s)[length_s != DAY_S]
        if len(left_s) and ((left_s > 0) & (left_s <= 3600)).all():
            return offset_s if is_known else offset_s - _winter_as_utc_s(rule, warnings)
    return None


def _rule_followed(wall_s: Array, times_s: Array, has_value: Flags) -> tzinfo | None:
    """A zone in which the file's jumps of an hour vanish."""

    def jumps(times_s: Array) -> int:
        steps_s = np.diff(times_s[np.isfinite(times_s)])
        return int((abs(abs(steps_s - step_s) - 3600) < 1).sum())

    steps_s = np.diff(wall_s)
    step_s = np.median(steps_s[steps_s != 0]) if steps_s.any() else 0
    if step_s > 3600 or not (fewest := jumps(times_s)):
        return None
    best = None
    for zone in map(ZoneInfo, _RULES):
        placed_s, skipped, _ = _placed(wall_s, zone, has_value)
        if not skipped and jumps(placed_s) < fewest:
            best, fewest = zone, jumps(placed_s)
    return best
