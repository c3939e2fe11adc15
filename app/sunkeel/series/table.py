"""Finds the data in delimited text: its separator, its first row, and the header rows above it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from plcconfig.errors import InputError, Problem
from sunkeel.series import limits, words
from sunkeel.series.cells import Cells, Flags, Origin, cut
from sunkeel.series.numerals import is_missing, is_number
from sunkeel.series.stamps import has_clock, is_dated, is_time_of_day
from sunkeel.series.units import is_only_a_unit

_HEAD_LINES = 400
_HEAD_BYTES = 1 << 20
_HEADER_ROWS = 8
_SAMPLE_ROWS = 300


@dataclass(frozen=True)
class Table:
    origin: Origin
    text: bytes
    start: int
    separator: str
    names: list[str]
    headers: list[list[str]]  # the row of names first
    titles: list[list[str]]  # every row above the data
    sample: list[list[str]]  # rows of data from all over the file

    def cut(self, columns: Sequence[int]) -> tuple[list[Cells], Flags]:
        return cut(self.text, self.start, self.separator, columns)

    def sampled(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if column < len(row) and not is_missing(row[column])]

    def mostly(self, column: int, test: Callable[[str], bool]) -> bool:
        cells = self.sampled(column)
        cells = cells[:: len(cells) // 40 + 1]
        return bool(cells) and 2 * sum(map(test, cells)) >= len(cells)

    def labels(self, column: int) -> list[str]:
        return [row[column] for row in self.headers if column < len(row) and row[column]]

    @cached_property
    def remarks(self) -> list[str]:
        """The lines above the header and below the data."""
        above = [" ".join(filter(None, row)) for row in self.titles if row not in self.headers[:1]]
        tail = self.text[max(self.start, len(self.text) - 4000) :].decode(errors="replace").splitlines()[1:]
        return [line[:300] for line in above + [line for line in tail if line[:1].isalpha()]]


def table_in(text: bytes, place: str, *, has_lines: bool = True) -> Table:
    if b"\r" in text:
        text = re.sub(rb"\r+\n", b"\n", text) if b"\r\r\n" in text[:_HEAD_BYTES] else text.replace(b"\r\n", b"\n")
        text = text.replace(b"\r", b"\n")
    text += b"" if text.endswith(b"\n") else b"\n"
    limits.enforce(place, text.count(b"\n"), limits.ROWS, "rows")
    lines = [line.decode(errors="replace") for line in text[:_HEAD_BYTES].split(b"\n", _HEAD_LINES)[:-1]]
    stated = re.fullmatch(r'(?i)"?sep=(.)"?[,;\t]*', lines[0]) if lines else None
    separators = ["\t", ";", "|", ",", *([stated[1]] if stated and stated[1].isascii() else [])]
    separator = max(separators, key=lambda mark: _fit([_split(line, mark) for line in lines[-80:]]))
    if not _fit([_split(line, separator) for line in lines[-80:] + lines[:80]])[1]:
        if lines and all(re.fullmatch(r'("([^"]|"")*")?', line) for line in lines) and b'"' in text:
            unwrapped = re.sub(rb'(?m)^"|"$', b"", text).replace(b'""', b'"')  # a spreadsheet took each line as a cell
            if not unwrapped.startswith(b'""'):
                return table_in(unwrapped, place, has_lines=has_lines)
        if b"\t" not in (aligned := _tabbed(text)) or aligned == text:
            raise _no_series(place)
        return table_in(aligned, place, has_lines=has_lines)
    rows = [_split(line, separator) for line in lines]
    if _runs_across(rows[0]) and text.count(b"\n") == len(lines):
        return table_in(_turned(lines, separator), place, has_lines=False)
    limits.enforce(place, max(map(len, rows)), limits.COLUMNS, "columns")
    first, anchor, test = _first_row(rows, place)
    start = sum(len(line) + 1 for line in text[:_HEAD_BYTES].split(b"\n", first)[:first])
    sample = [row for row in _sample(text, start, separator) if anchor < len(row) and test(row[anchor])]
    titles = _titles(lines[:first], rows[:first], separator)
    width = Counter(map(len, sample or rows[first:])).most_common(1)[0][0]
    headers = _headers(titles, width, anchor)
    origin = Origin(place, first + 1 if has_lines else None)
    return Table(origin, text, start, separator, _names(headers, width), headers, titles, sample)


def _no_series(place: str) -> InputError:
    remedy = "It needs a column of times, like 2026-05-12T10:30:00+02:00, and a column of numbers."
    return InputError(Problem(place, "holds no time series", remedy))


def _runs_across(row: list[str]) -> bool:
    """Times along the first row, and a series on each row below."""
    return len(row) > 20 and not is_dated(row[0]) and all(map(has_clock, row[8:20]))


def _turned(lines: list[str], separator: str) -> bytes:
    text = io.StringIO()
    rows = csv.reader((line.replace("\0", "?") for line in lines if line), delimiter=separator)
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(zip_longest(*rows))
    return text.getvalue().encode()


def _tabbed(text: bytes) -> bytes:
    """Columns that are set apart by spaces. A date and its time stay together, as do a name and its unit."""
    if b"\t" in text[-200:]:
        return text
    text = re.sub(rb"(?m)^ +| +$", b"", text)
    return re.sub(rb"(?i) {2,}| (?!\d\d?:\d\d|[ap]m\b|[\[(]|time\b)", b"\t", text)


def _split(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line[:100_000].replace("\0", "?")], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip().removeprefix("=").strip("\"'") for cell in cells]


def _is_time(cell: str) -> bool:
    return is_dated(cell) or is_time_of_day(cell)


def _fit(rows: list[list[str]]) -> tuple[int, int]:
    """How many rows hold a time beside another cell, and how many a time or a number."""
    rows = [row[:12] + row[12:][-3:] for row in rows if len(row) > 1]
    timed = [any(map(_is_time, row)) for row in rows]
    numeric = [is_number(row[0]) or sum(map(is_number, row)) > 1 for row in rows]
    return sum(timed) * (4 * sum(timed) > sum(numeric)), sum(map(max, timed, numeric))


def _first_row(rows: list[list[str]], place: str) -> tuple[int, int, Callable[[str], bool]]:
    """Also a column that every row of data fills, and the test of its cells."""
    width = max(map(len, rows))
    columns = sorted({*range(min(width, 12)), *range(max(width - 3, 0), width)})

    def hits(test: Callable[[str], bool]) -> dict[int, list[int]]:
        return {at: [n for n, row in enumerate(rows) if len(row) > max(at, 1) and test(row[at])] for at in columns}

    timed, numeric = hits(_is_time), hits(is_number)
    is_timed = 4 * max(map(len, timed.values())) > max(map(len, numeric.values()))
    found, test = (timed, _is_time) if is_timed else (numeric, is_number)
    if not (most := max(map(len, found.values()))):
        raise _no_series(place)
    anchor = next(at for at in columns if 1.5 * len(found[at]) >= most)
    usual = Counter(len(rows[n]) for n in found[anchor]).most_common(1)[0][0]

    def is_data(n: int) -> bool:
        """A title may hold a date too, but has no number beside it, or has the header below it."""
        below = next((m for m in range(n + 1, len(rows)) if any(rows[m])), n)
        is_header_below = below not in found[anchor] and not any(map(is_number, rows[below]))
        is_like_data = any(map(is_number, rows[n])) or len(rows[n]) == usual
        return below in found[anchor] or (is_like_data and not is_header_below)

    first = next(filter(is_data, found[anchor]), found[anchor][0])
    above = rows[first - 1] if first else []
    is_damaged_data = len(above) > anchor and above[anchor][:1].isdigit() and any(map(is_number, above[anchor + 1 :]))
    return first - is_damaged_data, anchor, test


def _sample(text: bytes, start: int, separator: str) -> list[list[str]]:
    rows, stride, at = [], (len(text) - start) // _SAMPLE_ROWS, start
    while at < len(text):
        end = text.index(b"\n", at)
        rows.append(_split(text[at : min(end, at + 100_000)].decode(errors="replace"), separator))
        at = text.index(b"\n", min(max(end, at + stride * (len(rows) > 20)), len(text) - 1)) + 1
    return rows


def _titles(lines: list[str], rows: list[list[str]], separator: str) -> list[list[str]]:
    """A quoted name may run over several lines."""
    if (quotes := [line.count('"') for line in lines]) and sum(quotes) % 2 == 0 and any(n % 2 for n in quotes):
        records = csv.reader((line.replace("\0", "?") + " " for line in lines), delimiter=separator)
        return [[cell.strip() for cell in record] for record in records]
    return rows


def _headers(titles: list[list[str]], width: int, anchor: int) -> list[list[str]]:
    block: list[list[str]] = []
    for row in reversed(titles):
        if len(row) > 1 and 2 * len(row) >= width and any(row[1:]) and not row[0].endswith(":"):
            block.append(row)
        elif any(not is_only_a_unit(cell) for kept in block for cell in kept[1:] if cell):
            break
    del block[_HEADER_ROWS:]

    def merit(row: list[str]) -> tuple[bool, int, int]:
        names = {cell for at, cell in enumerate(row[:width]) if at != anchor and cell and not is_number(cell)}
        names = {name for name in names if not is_only_a_unit(name) and not is_dated(name)}
        names_time = bool(names) and any(words.has(words.TIME, cell) for cell in row[: anchor + 3])
        return names_time, len(names), sum(words.has(words.POWER, name) for name in names)

    if not block:
        return []
    names = max(block, key=merit)
    return [names, *(row for row in block if row is not names)]


def _names(headers: list[list[str]], width: int) -> list[str]:
    given = headers[0] if headers else [""] * width
    width = max([len(given), *(len(row) for row in headers[1:] if len(row) <= width)])
    names = [(given[at] if at < len(given) else "").lstrip("# ") or f"column {at + 1}" for at in range(width)]
    counts = Counter(names)
    return [f"{name} (column {at})" if counts[name] > 1 else name for at, name in enumerate(names, 1)]
