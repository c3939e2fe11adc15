"""The tag table as a CSV file that survives a spreadsheet."""

import csv
import logging
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from plcconfig.cross_checks import Fault
from plcconfig.errors import InputError, Problem, suggest
from plcconfig.files import replacing
from plcconfig.parameters import Invalid
from plcconfig.project import Project
from plcconfig.sheets.cell_numbers import Spelling
from plcconfig.sheets.saved_table import Table, read_table
from plcconfig.sheets.spreadsheet_text import inert
from plcconfig.tables.tags import Tag
from plcconfig.toml_file.project_file import SIZE_LIMIT_BYTES, ProjectFile
from plcconfig.toml_file.render import render, toml_value
from plcconfig.toml_file.table_edit import with_rows
from plcconfig.validation import validate

COLUMNS = ("name", *Tag.model_fields)
_TEXTS = ("unit", "server", "node", "description", "element", "expression")
_NUMBERS = ("scale", "offset", "min", "max", "frozen_s", "deadband", "safe_value")
# Spreadsheets write a Boolean in their user's language.
_TRUTHS = dict.fromkeys(("true", "yes", "1", "wahr", "vrai", "verdadero"), True) | dict.fromkeys(
    ("false", "no", "0", "falsch", "faux", "falso"), False
)
_log = logging.getLogger(__name__)

_Changes = dict[str, dict[str, Any]]


@dataclass(frozen=True, slots=True)
class _Row:
    line: int
    cells: dict[str, str]


def export_tags(project: Project, path: Path) -> int:
    """Writes the inputs, the outputs and the calculated tags, and returns how many there are."""
    tags = {name: tag for name, tag in project.tags.items() if tag.direction != "internal" or tag.expression}
    with replacing(path) as file:
        file.write("\ufeff")  # without it, Excel takes the file for a legacy code page
        rows = ([inert(name), *(_cell(value) for _, value in tag)] for name, tag in tags.items())
        csv.writer(file).writerows([COLUMNS, *rows])
    return len(tags)


def import_tags(file: ProjectFile, source: Path, target: Path) -> list[str]:
    """Saves the project at `target` with the cells that differ, and returns the names of the tags that changed.

    Rows and columns that `source` lacks stay as they are. Raises InputError, with every fault, and then saves nothing.
    """
    project = replace(file, overrides={}).project
    text = file.text if file.path else render(project)
    table = read_table(source, COLUMNS, SIZE_LIMIT_BYTES)
    if unused := list(filter(_is_users_own, table.header.cells)):
        _log.warning("%s: columns left out: %s. A tag has %s.", source, ", ".join(unused), ", ".join(COLUMNS))
    rows, faults = _named_rows(table, project)
    changes = _changes(project, rows, table.separator, faults)
    edited = with_rows(text, "tags", changes)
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
    return inert(value) if isinstance(value, str) else toml_value(value)


def _named_rows(table: Table, project: Project) -> tuple[dict[str, _Row], list[tuple[int, Fault]]]:
    """The rows by name, and the faults in the table's shape with their lines."""
    columns = table.header.cells
    faults = [(table.header.line, fault) for fault in _header_faults(columns)]
    known = {name.lower(): name for name in project.tags}
    untitled = f"Give it a title, or quote cells that hold '{table.separator}'." if table.separator else "Give it one."
    rows: dict[str, _Row] = {}
    for line, record in table.records:
        cells = {column: cell for column, cell in zip(columns, record, strict=False) if column in COLUMNS}
        if (name := cells.pop("name", "")) not in project.tags:
            name = known.get(name.lower(), name)
        if any(cell and not "".join(columns[at : at + 1]) for at, cell in enumerate(record)):
            faults.append((line, Fault((name,), "has a cell under no title", untitled)))
        elif not name:
            faults.append((line, Fault((), "the row has no name", "Name its tag, or delete the row.")))
        elif name in rows:
            faults.append((line, Fault((name,), f"is also on line {rows[name].line}", "Keep one of the rows.")))
        else:
            rows[name] = _Row(line, cells)
    return rows, faults


def _is_users_own(column: str) -> bool:
    """Such as remarks. A title close to one of ours is more likely mistyped."""
    return bool(column) and not get_close_matches(column, COLUMNS, cutoff=0.7)


def _header_faults(columns: list[str]) -> Iterator[Fault]:
    for at, column in enumerate(columns):
        if not column or _is_users_own(column):
            continue
        if column not in COLUMNS:
            yield Fault((column,), "there is no such column", suggest(column, COLUMNS))
        elif column in columns[:at]:
            yield Fault((column,), "two columns have this title", "Keep one of them.")


def _changes(project: Project, rows: dict[str, _Row], separator: str, faults: list[tuple[int, Fault]]) -> _Changes:
    """Adds to `faults` the cells that cannot be read. An empty cell clears a text, and leaves anything else."""
    spelling = Spelling((row.cells.get(column, "") for row in rows.values() for column in _NUMBERS), separator)
    changes: _Changes = {}
    for name, row in rows.items():
        present = dict(project.tags.get(name, ()))
        changed = {}
        for column, cell in row.cells.items():
            if not cell and not (column in _TEXTS and present):
                continue
            try:
                value = _value(column, cell, spelling)
            except Invalid as error:
                faults.append((row.line, Fault((name, column), error.cause, error.remedy)))
                continue
            if _comparable(value) != _comparable(present.get(column)):
                changed[column] = value
        if changed or not present:
            changes[name] = changed
    return changes


def _comparable(value: Any) -> Any:
    """Padding and the kind of line end do not survive a spreadsheet, so they are no change."""
    return re.sub(r"\r\n?", "\n", value.strip()) if isinstance(value, str) else value


def _value(column: str, cell: str, spelling: Spelling) -> Any:
    if column in _NUMBERS:
        return spelling.read(cell)
    if column == "wired":
        return _TRUTHS.get(cell.lower(), cell)
    return cell.upper() if column == "type" else cell.lower() if column == "direction" else cell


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
    return faults if isinstance(more, Project) else list(dict.fromkeys(faults + more))
