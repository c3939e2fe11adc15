"""Tables with days along one side and times of day along the other, as one time a row."""

import re
from collections.abc import Iterator

from sunkeel.series import limits, words
from sunkeel.series.cells import text_of
from sunkeel.series.numerals import is_missing, is_number
from sunkeel.series.stamps import is_dated, is_time_of_day
from sunkeel.series.table import Table

_NUMBERED = re.compile(r"(?:(?:h|he|hr|hour|hour ending|hora|ora|stunde|p|sp|period|interval|q|qh|hh) )?(\d+)(?: h)?")


def unfolded(table: Table) -> list[list[str]] | None:
    """None for an ordinary table."""
    rows = list(_day_to_a_row(table)) or list(_day_to_a_column(table))
    return [*([line] for line in table.remarks), [], *rows] if rows else None


def _texts(table: Table, columns: list[int]) -> Iterator[tuple[str, ...]]:
    limits.enforce(table.origin.place, table.text.count(b"\n") * len(columns), limits.ROWS, "rows")
    return zip(*(map(text_of, cells) for cells in table.cut(columns)[0]), strict=True)


def _day_to_a_row(table: Table) -> Iterator[list[str]]:
    kind, times = "time", {at: name for at, name in enumerate(table.names) if is_time_of_day(name)}
    if len(times) < 23:
        matches = (_NUMBERED.fullmatch(words.plain(name.removesuffix(".0"))) for name in table.names)
        kind, times = "period", {at: match[1] for at, match in enumerate(matches) if match}
    if len(times) < 23:
        return
    others = [at for at in range(len(table.names)) if at not in times and not table.mostly(at, is_number)]
    date = next((at for at in others if table.mostly(at, is_dated)), None)
    if date is None or (kind == "period" and len({re.sub(r"^\S{,10}", "", day) for day in table.sampled(date)}) > 1):
        return  # with a time on each row, numbered columns are devices
    labels = [at for at in others if at != date and table.sampled(at)]
    names = list(times.values())
    if re.fullmatch(r"0?0:00(:00)?", names[-1]):
        names[-1] = "24:00"
    spare = len(names) // 24 if kind == "period" else 0
    yield ["date", kind, "value", *(table.names[at] for at in labels)]
    for day, *cells in _texts(table, [date, *times, *labels]):
        values, beside = cells[: len(names)], cells[len(names) :]
        while len(values) > 23 * spare > 0 and is_missing(values[-1]):  # room for the longest day
            values.pop()
        yield from ([day, name, value, *beside] for name, value in zip(names, values, strict=False) if is_dated(day))


def _day_to_a_column(table: Table) -> Iterator[list[str]]:
    days = {at: name for at, name in enumerate(table.names) if at and is_dated(name)}
    if len(days) < 2 or not table.mostly(0, is_time_of_day):
        return
    rows = [row for row in _texts(table, [0, *days]) if is_time_of_day(row[0])]
    yield ["date", "time", "value"]
    yield from ([day, row[0], row[at]] for at, day in enumerate(days.values(), 1) for row in rows)
