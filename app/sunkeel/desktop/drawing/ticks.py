"""Where an axis has its labels."""

from datetime import date, datetime, timedelta
from math import ceil, floor, log10
from zoneinfo import ZoneInfo

from plcconfig.days import DAY_S, local_date, moment_s

Tick = tuple[float, str]

_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_QUARTER_HOUR_S = 900  # every zone's offset is a multiple of it


def value_ticks(low: float, high: float, most: int) -> list[Tick]:
    least = (high - low) / max(most, 2)
    power = 10.0 ** floor(log10(least))
    step = next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least)
    decimals = max(-floor(log10(step) + 1e-9), 0)
    values = (index * step for index in range(ceil(low / step), floor(high / step) + 1))
    return [(value, f"{value:,.{decimals}f}".replace("-", "−")) for value in values]


def time_ticks(from_s: float, to_s: float, most: int, zone: ZoneInfo) -> list[Tick]:
    """On round times of the site's clock, on both sides of a clock change."""
    least_s = (to_s - from_s) / max(most, 1)
    if least_s > _CLOCK_STEPS_S[-1]:
        return _date_ticks(from_s, to_s, least_s / DAY_S, zone)
    step_s = next(step_s for step_s in _CLOCK_STEPS_S if step_s >= least_s)
    stride_s, ticks = min(step_s, _QUARTER_HOUR_S), []
    for time_s in range(ceil(from_s / stride_s) * stride_s, floor(to_s) + 1, stride_s):
        moment = datetime.fromtimestamp(time_s, zone)
        if (of_day_s := 3600 * moment.hour + 60 * moment.minute + moment.second) % step_s == 0:
            pattern = "%d %b" if of_day_s == 0 else "%H:%M" if step_s >= 60 else "%H:%M:%S"
            ticks.append((float(time_s), moment.strftime(pattern)))
    return ticks


def _date_ticks(from_s: float, to_s: float, least_days: float, zone: ZoneInfo) -> list[Tick]:
    first, last = local_date(from_s, zone), local_date(to_s, zone)
    days: list[date] = [first + timedelta(index + 1) for index in range((last - first).days)]
    if step := next((step for step in (1, 2, 7, 14) if step >= least_days), None):
        return [(moment_s(day, zone), f"{day:%d %b}") for day in days if (day.toordinal() - 1) % step == 0]
    months = next((months for months in (1, 2, 3, 6) if 30 * months >= least_days), 12)
    return [(moment_s(day, zone), f"{day:%b %Y}") for day in days if day.day == 1 and (day.month - 1) % months == 0]
