"""Reads and edits a project's text, valid or not, keeping its comments and its order."""

import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import tomlkit

from plcconfig.errors import InputError, Problem
from plcconfig.tables.alarms import standard_alarms
from plcconfig.tables.standard_tags import standard_tags
from plcconfig.tables.tags import HEARTBEAT, is_heartbeat
from plcconfig.toml_file.locate import line_before_new, line_of
from plcconfig.toml_file.render import toml_value
from plcconfig.toml_file.toml_text import mended
from plcconfig.validation import ROW_TABLES, section_type

TABLES = (*ROW_TABLES, "servers")

Data = Mapping[str, Any]
Rows = dict[str, dict[str, Any]]


class Change(NamedTuple):
    """Of one cell or, if a row is added or removed, of that row. None stands for absent."""

    path: tuple[str, ...]
    old: Any
    new: Any


def parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(mended(text))
    except (ValueError, RecursionError) as error:
        raise InputError(Problem("project", f"is not valid TOML ({error})", "Correct it in a text editor.")) from error


def given_rows(data: Data, table: str) -> Rows:
    """As the text spells them out."""
    rows = data.get(table)
    return {name: row for name, row in rows.items() if isinstance(row, dict)} if isinstance(rows, dict) else {}


def standard_rows(data: Data, table: str) -> Rows:
    """Those that the project has whether or not its text lists them."""
    if table not in ("tags", "alarms"):
        return {}
    standard = standard_tags if table == "tags" else standard_alarms
    return standard(list(given_rows(data, "storage")), list(given_rows(data, "interlocks")))


def rows_of(data: Data, table: str) -> Rows:
    """Every row with the values in use. A cell that is required and missing is absent."""
    fields = section_type((table,)).model_fields
    defaults = {
        name: field.get_default(call_default_factory=True) for name, field in fields.items() if not field.is_required()
    }
    standard, given = standard_rows(data, table), given_rows(data, table)
    if table == "tags":
        standard |= {name: standard[HEARTBEAT] for name in given if is_heartbeat(name)}
    return {name: defaults | standard.get(name, {}) | given.get(name, {}) for name in standard | given}


def changes_between(before: Data, after: Data) -> Iterator[Change]:
    for table in TABLES:
        olds, news = rows_of(before, table), rows_of(after, table)
        for name in olds | news:
            old, new = olds.get(name), news.get(name)
            if old is None or new is None:
                yield Change((table, name), old, new)
            else:
                differing = (column for column in old | new if old.get(column) != new.get(column))
                yield from (Change((table, name, column), old.get(column), new.get(column)) for column in differing)


def with_cells(text: str, table: str, name: str, cells: Mapping[str, Any]) -> str:
    """Adds the row if the text lacks it. None takes a cell out, which returns it to its default."""
    text = mended(text)
    document = tomlkit.parse(text)
    rows = document.setdefault(table, tomlkit.table(is_super_table=table == "servers"))
    row = rows.get(name)
    if row is not None and not isinstance(row, tomlkit.items.InlineTable):
        for column, value in cells.items():
            text = with_key(text, (table, name, column), value)
        return text
    merged = (row.unwrap() if row else {}) | dict(cells)
    pairs = [f"{tomlkit.key(key).as_string()} = {_toml(value)}" for key, value in merged.items() if value is not None]
    inline = f"{{ {', '.join(pairs)} }}" if pairs else "{}"
    if row is None and (line := line_before_new(text, (table, name))):
        return _spliced(text, line, line, f"{toml_value(name)} = {inline}")
    if row is None and isinstance(rows, tomlkit.items.Table) and rows.is_super_table():
        return "\n".join([text.rstrip("\n"), "", f"[{table}.{tomlkit.key(name).as_string()}]", *pairs, ""])
    rows[name] = tomlkit.value(inline)
    return tomlkit.dumps(document)


def without_row(text: str, table: str, name: str) -> str:
    if name not in given_rows(parsed(text), table):
        return text
    text = mended(text)
    first, last = line_of(text, (table, name)), line_before_new(text, (table, name, "\n"))
    if first and last:  # tomlkit would also take the comment that introduces the next table
        return _spliced(text, first - 1, last)
    document: Any = tomlkit.parse(text)
    del document[table][name]
    return tomlkit.dumps(document)


def with_key(text: str, path: tuple[str, ...], value: Any) -> str:
    """Sets one key of any table. None takes it out."""
    text = mended(text)
    document = tomlkit.parse(text)
    *tables, name = path
    table: Any = document
    for part in tables:
        table = table.setdefault(part, tomlkit.table())
    if value is None:
        table.pop(name, None)
    elif name not in table and (line := line_before_new(text, path)):
        # tomlkit would add it at the table's very end, below the comment that introduces the next one.
        return _spliced(text, line, line, f"{name} = {_toml(value)}")
    else:
        table[name] = tomlkit.value(_toml(value))
    return tomlkit.dumps(document)


def _spliced(text: str, start: int, stop: int, *new: str) -> str:
    lines = text.split("\n")
    return "\n".join([*lines[:start], *new, *lines[stop:]])


def _toml(value: Any) -> str:
    """A whole number beyond 64 bits is not a TOML integer."""
    return repr(value) if isinstance(value, float) and abs(value) > 1e15 else toml_value(value)
