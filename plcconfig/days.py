"""Local days and times of day, on the UTC seconds that everything else uses."""

import re
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo, available_timezones

from plcconfig.errors import suggest
from plcconfig.parameters import Invalid


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise Invalid(f"'{name}' is not a time zone", suggest(name, available_timezones())) from None


def local_date(time_s: float, zone: ZoneInfo) -> date:
    return datetime.fromtimestamp(time_s, zone).date()


def parse_time_of_day(text: str) -> float | None:
    """Seconds after midnight for HH:MM or HH:MM:SS, where the hour may have one digit. None for anything else."""
    match = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?", text.strip())
    if match is None:
        return None
    hours, minutes, seconds = map(float, match.groups("0"))
    return 3600 * hours + 60 * minutes + seconds


def moment_s(day: date, zone: ZoneInfo, time_of_day_s: float = 0.0) -> float:
    """When the local clock shows that time of day, as `parse_time_of_day` returns it."""
    return (datetime.combine(day, time.min, zone) + timedelta(seconds=time_of_day_s)).timestamp()


def day_around(time_s: float, zone: ZoneInfo) -> tuple[float, float]:
    """The midnights before and after. They lie 23 or 25 hours apart when the clocks change."""
    day = local_date(time_s, zone)
    return moment_s(day, zone), moment_s(day + timedelta(days=1), zone)


def iso_time(time_s: float, zone: ZoneInfo) -> str:
    return datetime.fromtimestamp(round(time_s, 3), zone).isoformat()


HOUR_S = 3600.0
DAY_S = 86_400.0
