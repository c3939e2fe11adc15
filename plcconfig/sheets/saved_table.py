"""Finds a table of named rows in a file from a spreadsheet or an editor."""

import csv
import io
import logging
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from plcconfig.errors import InputError, Problem
from plcconfig.files import read_text
from plcconfig.sheets.spreadsheet_text import restored
from plcconfig.sheets.workbook import is_workbook, read_sheets

_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)', re.IGNORECASE)
_DOTTED_NAME = re.compile(r"[\w-]+(\.[\w-]+)+")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|count)( .*)?|.*:", re.IGNORECASE)
_log = logging.getLogger(__name__)


class Record(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    header: Record  # in lower case, with _ for spaces
    records: list[Record]
    separator: str  # empty for a workbook


def read_table(path: Path, columns: Collection[str], limit_bytes: int) -> Table:
    """Leaves out titles, comments, blank rows, repeated headers and the footer. One column is `name`."""
    if is_workbook(path):
        rows, separator = _sheet_rows(path, columns), ""
    else:
        rows, separator = _text_rows(path, read_text(path, limit_bytes).split("\n"), columns)
    first, *rest = (Record(line, [restored(cell.strip()).strip() for cell in cells]) for line, cells in rows)
    header = Record(first.line, _titles(first.cells))
    records = [
        row
        for row in rest
        if any(row.cells) and not row.cells[0].startswith("#") and _titles(row.cells) != header.cells
    ]
    footer = []
    while records and _is_footer(records[-1].cells, header.cells):
        footer.append(records.pop())
    if footer:
        _log.warning("%s:%d: this row and any below it are taken for a footer, and left out.", path, footer[-1].line)
    return Table(header, records, separator)


def _titles(cells: Iterable[str]) -> list[str]:
    return ["_".join(cell.strip().strip('"').lower().split()) for cell in cells]


def _likeness(cells: Iterable[str], columns: Collection[str]) -> int:
    """To a header. A title such as `Name;North field` is less like one than the header below it."""
    titles = set(_titles(cells))
    return len(titles.intersection(columns)) if "name" in titles and len(titles) > 1 else 0


def _no_header(path: Path) -> InputError:
    remedy = "Begin with a row such as name,type,scale,node. `sunkeel tags export` writes one."
    return InputError(Problem(str(path), "has no header with 'name' and another column", remedy))


def _sheet_rows(path: Path, columns: Collection[str]) -> list[Record]:
    tables = {}
    for name, rows in read_sheets(path).items():
        scores = [_likeness(row, columns) for row in rows]
        if max(scores, default=0) > 1:
            tables[name] = [Record(*row) for row in enumerate(rows, start=1)][scores.index(max(scores)) :]
    if len(tables) > 1:
        cause = f"has a table on several sheets ({', '.join(tables)})"
        raise InputError(Problem(str(path), cause, "Hide all but one of them."))
    if not tables:
        raise _no_header(path)
    return tables.popitem()[1]


def _text_rows(path: Path, lines: list[str], columns: Collection[str]) -> tuple[list[Record], str]:
    declared = _DECLARED_SEPARATOR.match(lines[0])
    headers = [
        (_likeness(line.split(separator), columns), start, separator)
        for start, line in enumerate(lines)
        if "name" in line.lower()
        for separator in (declared[1].strip('"') if declared else "") + _SEPARATORS
    ]
    score, start, separator = max(headers, key=lambda header: header[0], default=(0, 0, ""))
    if not score:
        raise _no_header(path)
    return list(_records(path, lines, start, separator)), separator


def _records(path: Path, lines: list[str], start: int, separator: str) -> Iterator[Record]:
    """Each with the line on which it begins."""
    text = io.StringIO(
        "\n".join(line.rstrip(" ") if line.rstrip(" ").endswith('"') else line for line in lines[start:])
    )
    reader = csv.reader(text, delimiter=separator, skipinitialspace=separator != " ", strict=True)
    line = start + 1
    try:
        for cells in reader:
            yield Record(line, cells)
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise InputError(Problem(f"{path}:{line}", f"is not CSV ({error})", "Check the row's quotes.")) from error


def _is_footer(cells: list[str], titles: list[str]) -> bool:
    """A remark or a total at the table's left edge. A row with a mistyped name is neither."""
    edge = next(at for at, title in enumerate(titles) if title)
    filled = [cell for cell in cells if cell]
    if not any(cells[: edge + 1]) or any(map(_DOTTED_NAME.fullmatch, cells[titles.index("name") :][:1])):
        return False
    return len(filled) == 1 or bool(_SUMMARY.fullmatch(filled[0]))
