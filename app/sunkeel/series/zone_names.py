"""Time zones as people name them: by region, offset or abbreviation."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from plcconfig.days import zone_named
from plcconfig.parameters import Invalid
from sunkeel.series import words

_ZONES_BY_HOURS = (
    *((0, "z utc gmt wet"), (1, "west bst cet mez"), (2, "cest mesz eet sast"), (3, "eest"), (8, "awst"), (9, "jst")),
    *((9.5, "acst"), (10, "aest"), (10.5, "acdt"), (11, "aedt"), (12, "nzst"), (13, "nzdt"), (-4, "edt")),
    *((-5, "est cdt"), (-6, "cst mdt"), (-7, "mst pdt"), (-8, "pst"), (-10, "hst")),
)
ZONE_HOURS = {name: hours for hours, names in _ZONES_BY_HOURS for name in names.split()}
_OFFSET = re.compile(r"(?i)(?:\b(?:utc|gmt) ?|^)([-+−])(\d\d?)(?::?([0-5]\d))?\b")
_CIVIL_NAMES = {
    r"cet|cest|mez|mesz": "Europe/Brussels",
    r"eet|eest": "Europe/Athens",
    r"wet|bst": "Europe/London",
    r"edt|ept|eastern time": "America/New_York",
    r"cdt|central time": "America/Chicago",
    r"mdt|mountain time": "America/Denver",
    r"pdt|pacific time": "America/Los_Angeles",
}


@cache
def _regions() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def _zone_in(text: str) -> tzinfo | None:
    for name in re.findall(r"[A-Za-z]+(?:/[A-Za-z_]+)+(?:[-+]\d+)?", text):
        if name.lower() in _regions():
            return ZoneInfo(_regions()[name.lower()])
    if (match := _OFFSET.search(text)) and int(match[2]) < 15:
        return _fixed((int(match[2]) + int(match[3] or 0) / 60) * (1 if match[1] == "+" else -1))
    lower = f"{text.lower()} {words.plain(text)}"
    for pattern, name in _CIVIL_NAMES.items():
        if re.search(rf"\b({pattern})\b", lower):
            return ZoneInfo(name)
    named = (word for word in re.findall(r"[a-z]{3,}", lower) if word in ZONE_HOURS and word != "west")
    return next((_fixed(ZONE_HOURS[word]) for word in named), None)


def _fixed(hours: float) -> tzinfo:
    if hours % 1 or not -12 <= hours <= 14:
        return timezone(timedelta(hours=hours))
    return ZoneInfo(f"Etc/GMT{-hours:+.0f}" if hours else "UTC")


def zone_given(name: str) -> tzinfo:
    """Raises Invalid."""
    try:
        return zone_named(name)
    except Invalid:
        if zone := _zone_in(name):
            return zone
        raise


def zone_stated(labels: list[str], titles: list[list[str]]) -> tzinfo | None:
    """In the header of the times, or in a line above that speaks of them."""
    if zone := _zone_in(" ".join(["header", *labels])):
        return zone
    for row, below in zip(titles, [*titles[1:], []], strict=False):
        for at, cell in enumerate(row):
            if not words.has(rf"{words.ZONE}|times? (are|in)", cell):
                continue
            for text in (cell, *row[at + 1 : at + 2], *below[at : at + 1]):
                if re.fullmatch(r"[-+]?(1[0-4]|\d)(\.\d+)?", text):
                    return _fixed(round(float(text) * 4) / 4)
                if zone := _zone_in(text):
                    return zone
    return None
