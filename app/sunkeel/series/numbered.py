"""Times that are plain numbers beside a date: hours, clock digits like 1430, and numbered periods."""

from dataclasses import replace

import numpy as np
import pandas as pd

from plcconfig.days import DAY_S
from sunkeel.series.cells import Cells, Origin
from sunkeel.series.series import Array
from sunkeel.series.stamps import Stamps

_PERIODS_A_DAY = (24, 48, 96, 144, 288, 1440)


def with_numbers(stamps: Stamps, columns: dict[str, Cells], origin: Origin) -> Stamps:
    """Adds the columns 'day' (of the year), 'share' (of a day), 'hour' and 'period', where given, to the dates."""
    counts = {role: np.where(np.isnan(stamps.wall_s), np.nan, _numbers(cells)) for role, cells in columns.items()}
    days_s = stamps.wall_s + (counts.pop("day", 1) - 1) * DAY_S
    days_s += (counts.pop("share", np.zeros(1)) * DAY_S).round()
    if not counts or np.isnan(sum(counts.values())).all():
        return replace(stamps, wall_s=days_s + sum(counts.values()))
    count = counts.get("hour", counts.get("period", days_s))
    first, last = np.nanmin(count), np.nanmax(count)
    if last >= 100 and np.nanmax(count % 100) < 60:
        since_s = np.where(count <= 2400, count // 100 * 3600 + count % 100 * 60, np.nan)
        return replace(stamps, wall_s=days_s + since_s, ends_days_at_24=bool(first > 0 and last == 2400))
    if "hour" in counts:
        count = np.where(count <= 25, count, np.nan)
        step_s, is_from_one = 3600.0, bool(first > 0 and last >= 24)
        if (part := counts.get("period")) is not None:
            part = part - np.nanmin(part) + 1
            count, step_s = (count - is_from_one) * np.nanmax(part) + part, 3600 / np.nanmax(part)
            is_from_one = True
    else:
        step_s, is_from_one = _period_s(count - (first > 0), days_s, origin), bool(first > 0)
        stamps.notes.append(f"Each day is divided into numbered periods of {step_s / 60:g} min.")
    periods_s = np.array([days_s, (count - is_from_one) * step_s])
    wall_s = days_s + (count * step_s).round()
    return replace(stamps, wall_s=wall_s, ends_days_at_24=is_from_one, periods_s=periods_s)


def _numbers(cells: Cells) -> Array:
    codes, kinds = pd.factorize(cells.astype(object))
    # Of a range like "00 - 01", the start
    texts = pd.Series([kind.decode(errors="replace") for kind in kinds]).str.replace(",", ".")
    digits = texts.str.extract(r"^([0-9]{1,4}(?:\.[0-9]+)?)(?:\s*[-–]\s*[0-9]+)?$")[0]
    return np.asarray(digits.to_numpy(float)[codes])


def _period_s(index: Array, days_s: Array, origin: Origin) -> float:
    """From the usual length of a day, which a clock change alters by an hour."""
    usual = pd.Series(index).groupby(days_s).max().quantile(0.75, interpolation="higher") + 1
    for periods in _PERIODS_A_DAY:
        if abs(usual - periods) in (0, periods / 24):
            return DAY_S / periods
    remedy = "Give whole days, or give each row its time, like 2026-05-12T10:30:00+02:00."
    raise origin.whole(f"has {usual:g} numbered periods a day, which does not show how long one is", remedy)
