"""The tag table as a CSV file that survives a spreadsheet."""

import csv
import io
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from plcconfig.cross_checks import Fault
from plcconfig.errors import InputError, Problem, suggest
from plcconfig.files import read_text, replacing
from plcconfig.parameters import Invalid
from plcconfig.project import Project
from plcconfig.project_file import SIZE_LIMIT_BYTES, ProjectFile
from plcconfig.render import render, toml_value
from plcconfig.table_edit import with_cells
from plcconfig.tags import Tag
from plcconfig.validation import validate

COLUMNS = ("name", *Tag.model_fields)
_TEXTS = ("unit", "server", "node", "description")
_NUMBERS = ("scale", "offset", "min", "max", "frozen_s", "deadband")
# Spreadsheets write a Boolean in their user's language.
_TRUTHS = dict.fromkeys(("true", "yes", "1", "wahr", "vrai", "verdadero"), True) | dict.fromkeys(
    ("false", "no", "0", "falsch", "faux", "falso"), False
)
_LOOKS_LIKE_A_FORMULA = re.compile(r"['\s]*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")

_Changes = dict[str, dict[str, Any]]


@dataclass(frozen=True, slots=True)
class _Row:
    line: int
    cells: dict[str, str]


def export_tags(project: Project, path: Path) -> int:
    """Writes the inputs and outputs, and returns how many there are."""
    tags = {name: tag for name, tag in project.tags.items() if tag.direction != "internal"}
    with replacing(path) as file:
        file.write("\ufeff")  # without it, Excel takes the file for a legacy code page
        rows = ([name, *(_cell(value) for _, value in tag)] for name, tag in tags.items())
        csv.writer(file).writerows([COLUMNS, *rows])
    return len(tags)


def import_tags(file: ProjectFile, source: Path, target: Path) -> list[str]:
    """Saves the project at `target` with the cells that differ, and returns the names of the tags that changed.

    Rows and columns that `source` lacks stay as they are. Raises InputError, with every fault, and then saves nothing.
    """
    project = replace(file, overrides={}).project
    text = file.text if file.path else render(project)
    rows, faults = _read_rows(source)
    changes = _changes(project, rows, faults)
    edited = _with_changes(text, changes)
    for fault in _project_faults(edited, file):
        row = rows.get(fault.path[1]) if fault.path[0] == "tags" else None
        path = fault.path[1:] if row else fault.path
        faults.append((row.line if row else 0, fault._replace(path=path)))
    if faults:
        faults.sort(key=lambda found: found[0])
        raise InputError(*(_problem(f"{source}:{line}" if line else file.label, fault) for line, fault in faults))
    if changes:
        with replacing(target) as saved:
            saved.write(edited)
    return list(changes)


def _problem(place: str, fault: Fault) -> Problem:
    return Problem(": ".join((place, ".".join(fault.path))).removesuffix(": "), fault.cause, fault.remedy)


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        return toml_value(value)
    return f"'{value}" if _LOOKS_LIKE_A_FORMULA.match(value) else value


def _text(cell: str) -> str:
    text = cell.strip()
    return text.removeprefix("'").strip() if _LOOKS_LIKE_A_FORMULA.match(text) else text


def _read_rows(source: Path) -> tuple[dict[str, _Row], list[tuple[int, Fault]]]:
    """The rows by name, and the faults in the table's shape with their lines."""
    lines = read_text(source, SIZE_LIMIT_BYTES).split("\n")
    start, delimiter = _find_header(source, lines)
    (_, titles), *records = _records(source, lines, start, delimiter)
    columns = [title.lower().replace(" ", "_") for title in titles]
    faults = [(start + 1, fault) for fault in _header_faults(columns)]
    rows: dict[str, _Row] = {}
    for line, record in records:
        cells = {column: cell for column, cell in zip(columns, record, strict=False) if column in COLUMNS}
        name = cells.pop("name", "")
        if any(cell and not "".join(columns[at : at + 1]) for at, cell in enumerate(record)):
            faults.append((line, Fault((name,), "has a cell under no title", f"Quote cells that hold '{delimiter}'.")))
        elif not name:
            faults.append((line, Fault((), "the row has no name", "Name its tag, or delete the row.")))
        elif name in rows:
            faults.append((line, Fault((name,), f"is also on line {rows[name].line}", "Keep one of the rows.")))
        else:
            rows[name] = _Row(line, cells)
    return rows, faults


def _find_header(source: Path, lines: list[str]) -> tuple[int, str]:
    """A title, or Excel's `sep=;`, may stand above it."""
    for index, line in enumerate(lines):
        for delimiter in ",;\t|":
            titles = {title.strip().strip('"').strip().lower() for title in line.split(delimiter)}
            if "name" in titles and len(titles) > 1:
                return index, delimiter
    remedy = "Begin with a row such as name,type,scale,node. `sunkeel tags export` writes one."
    raise InputError(Problem(str(source), "has no header with 'name' and another column", remedy))


def _records(source: Path, lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record that is neither blank nor a comment, with the line on which it begins."""
    text = io.StringIO(
        "\n".join(line.rstrip(" ") if line.rstrip(" ").endswith('"') else line for line in lines[start:])
    )
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = start + 1
    try:
        for record in reader:
            if any(cells := [_text(cell) for cell in record]) and (line == start + 1 or not cells[0].startswith("#")):
                yield line, cells
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise InputError(Problem(f"{source}:{line}", f"is not CSV ({error})", "Check the row's quotes.")) from error


def _header_faults(columns: list[str]) -> Iterator[Fault]:
    for at, column in enumerate(columns):
        if column and column not in COLUMNS:
            yield Fault((column,), "there is no such column", suggest(column, COLUMNS))
        elif column and column in columns[:at]:
            yield Fault((column,), "two columns have this title", "Keep one of them.")


def _changes(project: Project, rows: dict[str, _Row], faults: list[tuple[int, Fault]]) -> _Changes:
    """Adds to `faults` the cells that cannot be read. An empty cell clears a text, and leaves anything else."""
    numbers = [row.cells.get(column, "") for row in rows.values() for column in _NUMBERS]
    has_commas = any(
        "," in cell and _NUMBER.fullmatch(cell) and not _MAY_BE_THOUSANDS.fullmatch(cell) for cell in numbers
    )
    changes: _Changes = {}
    for name, row in rows.items():
        present = dict(project.tags.get(name, ()))
        changed = {}
        for column, cell in row.cells.items():
            if not cell and not (column in _TEXTS and present):
                continue
            try:
                value = _value(column, cell, "," if has_commas else ".")
            except Invalid as error:
                faults.append((row.line, Fault((name, column), error.cause, error.remedy)))
                continue
            if value != (old.strip() if isinstance(old := present.get(column), str) else old):
                changed[column] = value
        if changed or not present:
            changes[name] = changed
    return changes


def _value(column: str, cell: str, decimal_mark: str) -> Any:
    if column in _NUMBERS:
        cell = cell.replace("−", "-")
        if (match := _MAY_BE_THOUSANDS.fullmatch(cell)) and match[1] != decimal_mark:
            remedy = f"Write {cell.replace(match[1], '')} or {cell.replace(match[1], decimal_mark)}."
            raise Invalid(f"'{cell}' could be thousands or a fraction", remedy)
        if _NUMBER.fullmatch(cell):
            return float(cell.replace(",", "."))
        return cell.replace(",", ".") if re.search("[a-z]", cell) else cell  # a formula, or else refused later
    if column == "wired":
        return _TRUTHS.get(cell.lower(), cell)
    return cell.upper() if column == "type" else cell.lower() if column == "direction" else cell


def _with_changes(text: str, changes: _Changes) -> str:
    for name, cells in changes.items():
        text = with_cells(text, "tags", name, cells)
    return text


def _project_faults(text: str, file: ProjectFile) -> list[Fault]:
    """Faults between rows show only once every row is valid, so the faulty rows are put back for a second look."""
    data = tomllib.loads(text)
    faults = validate(data, file.strategies)
    if isinstance(faults, Project):
        return []
    faulty = {fault.path[1] for fault in faults if fault.path[0] == "tags"}
    before = tomllib.loads(file.text).get("tags", {})
    data["tags"] = {name: row for name, row in data["tags"].items() if name not in faulty}
    data["tags"] |= {name: row for name, row in before.items() if name in faulty}
    more = validate(data, file.strategies)
    return faults if isinstance(more, Project) else faults + [fault for fault in more if fault not in faults]
