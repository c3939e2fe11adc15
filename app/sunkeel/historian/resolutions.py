"""The grains at which history is kept."""

from plcconfig.sections.historian import Historian

RAW = 0  # stands for the samples themselves, among the widths of roll-ups
MINUTE_MS = 60_000
DAY_MS = 86_400_000
FOREVER_MS = 2**62
# Each divides the next, and is at least a tenth of it, which bounds the rows behind one point of a trend.
WIDTHS_MS = (10_000, MINUTE_MS, 600_000, 3_600_000)


def kept_days(settings: Historian) -> dict[int, int]:
    days = (settings.ten_seconds_days, settings.minutes_days, settings.ten_minutes_days, settings.hours_days)
    return {RAW: settings.samples_days, **dict(zip(WIDTHS_MS, days, strict=True))}


def floor_to(time_ms: int, width_ms: int) -> int:
    return time_ms - time_ms % width_ms
