"""Dates and times as people write them, to seconds on the file's own clock."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from plcconfig.days import DAY_S
from sunkeel.series.cells import Cells, Flags, Origin, bytes_of, spellings
from sunkeel.series.options import DateOrder, ReadOptions
from sunkeel.series.series import Array
from sunkeel.series.zone_names import ZONE_HOURS

_MONTHS = (
    *("jan|jän|ene|gen", "feb|f[ée]v", "mar|mär|mrz|mrt|maa", "apr|avr|abr", "ma[yig]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[ck]t|ott|out", "nov", "d[eé][cz]|dic"),
)
_NAME = rf"(?P<name>(?:{'|'.join(_MONTHS)})[^\W\d]*)\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?|(?=\s?[ap]\.?m))"
    r"(?:\s?(?P<half>[ap])\.? ?m\.?| uhr| ?h)?"
)
_ZONE = (
    rf"\s*\(?(?P<zone>{'|'.join(ZONE_HOURS)})?\s?"
    r"(?:(?P<sign>[-+−])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?\)?"
    r"(?:\s?[\[(]?(?P<region>[a-z]+/[a-z_/]+)[\])]?| \([a-z ]+\)| utc| dst)?"
)
_UNTIL = r"(?P<until>(?:\s+(?:[-–~]|to|bis|à|a|tot)\s+|\s?[–~/]\s?|-(?=\d+[-./]))\w(?:[^\",;|\t]|, )*)?"
_WEEKDAY = r"(?:[^\W\d]{2,10}\.?,? )??"
_DATES = (
    r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)[.日]?",
    rf"(?P<one>\d\d?)(?P<mark>[-/.]) ?(?P<two>\d\d?)(?P=mark) ?{_YEAR}\.?",
    rf"(?P<day>\d\d?)(?:st|nd|rd|th)?[-./ ]*(?:de )?{_NAME}[-,/ ]*(?:de )?{_YEAR}",
    rf"{_NAME}[-/ ](?P<day>\d\d?)(?:st|nd|rd|th)?[-,/ ]+{_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ](?P<day>\d\d?)",
)
_YEARLESS = (
    r"(?P<one>\d\d?)(?P<mark>[-/.])(?P<two>\d\d?)\.?",
    rf"(?P<day>\d\d?)[-. ]+{_NAME}",
    rf"{_NAME} (?P<day>\d\d?)",
)
_COMPACT = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
_THEN = r"(?:[t_]|(?<!\s\d\d):|,?\s+(?:at |- )?|,)"
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        *(rf"{_WEEKDAY}{date}(?:{_THEN}{_CLOCK}{_ZONE})?{_UNTIL}" for date in _DATES),
        *(rf"{date},?\s+{_CLOCK}{_ZONE}{_UNTIL}" for date in _YEARLESS),
        rf"{_DATES[0]}[t ](?P<hour>\d\d){_ZONE}",
        rf"{_COMPACT}(?:[t:_ -]?(?P<hour>\d\d):?(?P<minute>\d\d)(?::?(?P<second>\d\d))?{_ZONE})?",
    )
]
_TIME_OF_DAY = re.compile(r"(?i)\d\d?(?:[:h]\d\d|\.\d\d\.\d\d|\s?[ap]m).{0,25}")
_FIELDS = ("year", "month", "day", "one", "two", "hour", "minute", "second", "zone_hour", "zone_minute")
_TYPICAL_YEAR = 2023


@dataclass
class Stamps:
    """NaN marks a cell that is no time, and an offset that is not given."""

    wall_s: Array
    offset_s: Array
    notes: list[str]
    is_range: bool = False
    ends_days_at_24: bool = False
    region: str | None = None
    periods_s: Array | None = None  # where periods are numbered: each row's date, and how far into it the period starts


def _match(text: str) -> re.Match[str] | None:
    if len(text) > 100:
        return None
    return next((match for pattern in _PATTERNS if (match := pattern.fullmatch(text))), None)


def is_dated(text: str) -> bool:
    if text.isdigit():
        return len(text) in (12, 14) and text.startswith(("19", "20"))
    return not re.fullmatch(r"[-+]?\d*[.,]?\d*", text) and _match(text) is not None


def has_clock(text: str) -> bool:
    return bool((match := _match(text)) and match["hour"])


def has_offset(text: str) -> bool:
    return bool((match := _match(text)) and (match["zone"] or match["sign"]))


def is_time_of_day(text: str) -> bool:
    return bool(_TIME_OF_DAY.fullmatch(text))


def parse(cells: Cells, origin: Origin, options: ReadOptions, context: str) -> Stamps:
    """`context` is the text above the data, which may state the order of day and month."""
    fields = {name: np.zeros(len(cells), np.int16) for name in ("year", "month", "day")}
    seconds, is_unordered, marks = np.full(len(cells), np.nan), np.zeros(len(cells), bool), set()
    stamps = Stamps(seconds, np.full(len(cells), np.nan), [])
    for text, rows in spellings(cells, origin.place):
        if not (match := _match(text)):
            continue
        parts, matrix = match.groupdict(), bytes_of(cells[rows])
        found = {name: _digits(matrix, match, name) for name in (*_FIELDS, "fraction")}
        if parts.get("name"):
            found["month"] += next(at for at, name in enumerate(_MONTHS, 1) if re.match(name, parts["name"].lower()))
        if len(parts.get("year") or "") == 2:
            found["year"] += np.where(found["year"] < 70, 2000, 1900)
        fields["year"][rows] = found["year"] if "year" in parts else -1
        fields["month"][rows], fields["day"][rows] = found["month"] + found["one"], found["day"] + found["two"]
        is_unordered[rows] = "one" in parts
        marks.add(parts.get("mark"))
        seconds[rows], stamps.offset_s[rows] = _seconds(found, parts), _offset_s(found, parts)
        stamps.is_range |= bool(parts.get("until"))
        stamps.region = parts["region"] or stamps.region
    stamps.ends_days_at_24 = bool((seconds == DAY_S).any() and not (seconds == 0).any())
    _settle_year(fields, np.isfinite(seconds), options.year, stamps.notes)
    year, month, day = fields.values()
    days = _days(year, month, day)
    if is_unordered.any():
        swapped = _days(year, np.where(is_unordered, day, month), np.where(is_unordered, month, day))
        order = options.date_order or _order(days[is_unordered], swapped[is_unordered], marks, context)
        if order is None:
            cause = f"{cells[is_unordered.argmax()].decode()!r} could have the day or the month first"
            raise origin.whole(cause, "Give --date-order day-first or --date-order month-first.")
        days = swapped if order == "day-first" else days
        stamps.notes.append(f"Dates are read {order}.")
    stamps.wall_s = _in_one_year(days, options.year, stamps.notes) * DAY_S + seconds
    return stamps


def _digits(matrix: NDArray[np.uint8], match: re.Match[str], name: str) -> NDArray[np.int64]:
    value = np.zeros(len(matrix), np.int64)
    for at in range(*match.span(name)) if name in match.re.groupindex else ():
        value = value * 10 + matrix[:, min(len(match.string[:at].encode()), matrix.shape[1] - 1)] - ord("0")
    return value


def _seconds(found: dict[str, NDArray[np.int64]], parts: dict[str, str]) -> Array:
    hour = found["hour"]
    if half := parts.get("half"):
        hour = np.where(hour > 12, hour, hour % 12 + 12 * (half.lower() == "p"))
    seconds = (
        hour * 3600
        + found["minute"] * 60
        + found["second"]
        + found["fraction"] / 10 ** len(parts.get("fraction") or "")
    )
    return np.where((seconds <= DAY_S) & (found["minute"] < 60) & (found["second"] <= 60), seconds, np.nan)


def _offset_s(found: dict[str, NDArray[np.int64]], parts: dict[str, str]) -> Array | float:
    if parts["sign"]:
        return (found["zone_hour"] * 3600.0 + found["zone_minute"] * 60) * (1 if parts["sign"] == "+" else -1)
    return ZONE_HOURS[parts["zone"].casefold()] * 3600 if parts["zone"] else np.nan


def _settle_year(fields: dict[str, NDArray[np.int16]], is_time: Flags, year: int | None, notes: list[str]) -> None:
    if not (is_yearless := is_time & (fields["year"] < 0)).any():
        return
    month, day = fields["month"][is_yearless], fields["day"][is_yearless]
    has_leap_day = bool(((month * day == 58) & (month + day == 31)).any())
    first = year or _TYPICAL_YEAR + has_leap_day
    after_new_year = np.diff(month + day, prepend=month[0] + day[0]) == 2 - 43
    fields["year"][is_yearless] = first + np.cumsum(after_new_year)
    notes.append(f"The file names no year, so it is placed in {first} (--year).")


def _days(year: NDArray[np.integer], month: NDArray[np.integer], day: NDArray[np.integer]) -> Array:
    """Days since 1970, or NaN where there is no such date."""
    firsts = np.arange("1900-01", "2201-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int32)
    at = (np.clip(year, 1900, 2200) - 1900) * 12 + np.clip(month, 1, 12) - 1
    is_date = (year >= 1900) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= np.diff(firsts)[at])
    return np.where(is_date, firsts[at] + day - 1, np.nan)


def _order(month_first: Array, day_first: Array, marks: set[str | None], context: str) -> DateOrder | None:
    misfits = np.isnan(month_first).sum(), np.isnan(day_first).sum()
    if misfits[0] != misfits[1] or misfits[0] == len(day_first):
        return "month-first" if misfits[0] < misfits[1] else "day-first"
    states_day = re.search(r"(?i)\b(dd?|tt|jj|gg)[-./]mm?[-./][yja]{2}", context)
    states_month = re.search(r"(?i)\bmm?[-./]dd?[-./]y{2}", context)
    spans = [np.nanmax(days) - np.nanmin(days) for days in (month_first, day_first)]
    if spans[0] != spans[1] and len(day_first) > 2 * len(np.unique(day_first)) and min(spans) < 13:
        return "month-first" if spans[0] < spans[1] else "day-first"  # days in a row, not one day of each month
    if bool(states_day) != bool(states_month):
        return "day-first" if states_day else "month-first"
    return "day-first" if "." in marks or np.array_equal(month_first, day_first, equal_nan=True) else None


def _in_one_year(days: Array, year: int | None, notes: list[str]) -> Array:
    """A typical year takes each month from another year."""
    known = np.isfinite(days)
    if not (abs(np.diff(days[known])) > 300).any():
        return days
    dates = days[known].astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    month, day = months.astype(int) % 12 + 1, (dates - months).astype(int) + 1
    if len(np.unique(month)) < 12 or not np.isin(np.diff(month), (0, 1)).all():
        return days
    year = year or _TYPICAL_YEAR + bool(((month == 2) & (day == 29)).any())
    notes.append(f"The months come from different years, so they are placed in {year} (--year).")
    days[known] = _days(np.full(len(day), year), month, day)
    return days
