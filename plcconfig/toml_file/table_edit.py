"""Reads and edits a project's text, valid or not, keeping its comments and its order."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import groupby
from typing import Any, NamedTuple

import tomlkit
from tomlkit.exceptions import TOMLKitError

from plcconfig.errors import InputError, Problem
from plcconfig.tables.alarms import standard_alarms
from plcconfig.tables.standard_tags import standard_tags
from plcconfig.tables.tags import HEARTBEAT, is_heartbeat
from plcconfig.toml_file.locate import keys_in, line_before_new, line_of
from plcconfig.toml_file.render import toml_value
from plcconfig.toml_file.toml_text import mended
from plcconfig.validation import ROW_TABLES, section_type, without_leftovers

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
    standard, given = standard_rows(data, table), given_rows(without_leftovers(data), table)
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
    merged = _merged(row.unwrap() if row else {}, cells)
    if row is None and (line := line_before_new(text, (table, name))):
        return _spliced(text, line, line, f"{toml_value(name)} = {_inline(merged)}")
    if row is None and isinstance(rows, tomlkit.items.Table) and rows.is_super_table():
        return text.rstrip("\n") + "\n" + _as_table(table, name, merged)
    rows[name] = tomlkit.value(_inline(merged))
    return tomlkit.dumps(document)


def with_rows(text: str, table: str, rows: Mapping[str, Mapping[str, Any]]) -> str:
    """As `with_cells` for each row, but in linear time: each is edited in an excerpt of its own lines."""
    text, given = mended(text), given_rows(parsed(text), table)
    expected = given | {name: _merged(given.get(name, {}), cells) for name, cells in rows.items()}
    with suppress(InputError, TOMLKitError):
        quick = _with_new_rows(text, table, {name: expected[name] for name in rows if name not in given})
        quick = _with_excerpts_edited(quick, table, {name: rows[name] for name in rows if name in given})
        if _comparable(given_rows(parsed(quick), table)) == _comparable(expected):
            return quick
    for name, cells in rows.items():  # an odd layout, such as a row whose lines lie apart
        text = with_cells(text, table, name, cells)
    return text


def _comparable(rows: Rows) -> dict[str, dict[str, str]]:
    return {name: {column: _toml(value) for column, value in row.items()} for name, row in rows.items()}


def _with_new_rows(text: str, table: str, rows: Rows) -> str:
    if not rows:
        return text
    first, *others = rows
    text = with_cells(text, table, first, rows[first])  # which settles the layout
    if line := line_before_new(text, (table, "\n")):
        return _spliced(text, line, line, *(f"{toml_value(name)} = {_inline(rows[name])}" for name in others))
    return text + "".join(_as_table(table, name, rows[name]) for name in others)


def _with_excerpts_edited(text: str, table: str, rows: Mapping[str, Mapping[str, Any]]) -> str:
    lines = text.split("\n")
    starts = [next(keys) for _, keys in groupby(keys_in(text), lambda key: key.path[:2])]
    ends = [*(key.line - 1 for key in starts[1:]), len(lines)]
    for (line, under, path), end in reversed(list(zip(starts, ends, strict=False))):
        if len(path) > 1 and path[0] == table and path[1] in rows:
            header = [f"[{table}]"] if under else []
            excerpt = with_cells("\n".join([*header, *lines[line - 1 : end], ""]), table, path[1], rows[path[1]])
            lines[line - 1 : end] = excerpt.removesuffix("\n").split("\n")[len(header) :]
    return "\n".join(lines)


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


def _merged(row: Mapping[str, Any], cells: Mapping[str, Any]) -> dict[str, Any]:
    return {column: value for column, value in {**row, **cells}.items() if value is not None}


def _pairs(row: Mapping[str, Any]) -> list[str]:
    return [f"{tomlkit.key(column).as_string()} = {_toml(value)}" for column, value in row.items()]


def _inline(row: Mapping[str, Any]) -> str:
    return f"{{ {', '.join(_pairs(row))} }}" if row else "{}"


def _as_table(table: str, name: str, row: Mapping[str, Any]) -> str:
    return "\n".join(["", f"[{table}.{tomlkit.key(name).as_string()}]", *_pairs(row), ""])


def _spliced(text: str, start: int, stop: int, *new: str) -> str:
    lines = text.split("\n")
    return "\n".join([*lines[:start], *new, *lines[stop:]])


def _toml(value: Any) -> str:
    """A whole number beyond 64 bits is not a TOML integer."""
    return repr(value) if isinstance(value, float) and abs(value) > 1e15 else toml_value(value)
