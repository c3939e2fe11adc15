"""A project's text with the edits that have not been applied yet. No Qt here."""

from collections.abc import Callable, Mapping
from difflib import unified_diff
from functools import partial
from typing import Any, NamedTuple, get_args

from pydantic.fields import FieldInfo
from tomlkit.exceptions import TOMLKitError

from plcconfig.cross_checks import Fault
from plcconfig.errors import InputError, Problem
from plcconfig.parameters import choices_of, spec_of
from plcconfig.toml_file.project_file import parse_overrides
from plcconfig.toml_file.render import toml_value
from plcconfig.toml_file.table_edit import (
    TABLES,
    changes_between,
    given_rows,
    parsed,
    rows_of,
    standard_rows,
    with_cells,
    without_row,
)
from plcconfig.validation import section_type, validate

_Edit = Callable[[str], str]


class Column(NamedTuple):
    name: str
    help: str
    choices: tuple[str, ...]
    is_text: bool

    def value_of(self, typed: str) -> Any:
        """None asks for the default. What cannot be read stays text, for validation to explain."""
        typed = typed.strip()
        if self.is_text:
            return typed
        value = parse_overrides([f"cell={typed}"])["cell"] if typed else None
        return value if isinstance(value, int | float | str | list | None) else typed


def columns_of(table: str) -> list[Column]:
    return [_column(name, field) for name, field in section_type((table,)).model_fields.items()]


def cell_text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:.15g}" if isinstance(value, float) else toml_value(value)


class Draft:
    """An edit that raises InputError has changed nothing. One that makes the project invalid shows in `faults`."""

    _edits: list[_Edit]

    def __init__(self, saved: str) -> None:
        self._start_from(saved)

    @property
    def has_edits(self) -> bool:
        return self.text != self.saved

    def diff(self) -> list[str]:
        before, after = (text.removesuffix("\n").split("\n") for text in (self.saved, self.text))
        return list(unified_diff(before, after, "saved", "draft", n=1, lineterm=""))

    def summary(self) -> list[tuple[str, str, str]]:
        """Each change's place, and its saved and its new value."""
        return [(".".join(path), _side_text(old), _side_text(new)) for path, old, new in self.changed.values()]

    def set_cells(self, table: str, name: str, cells: Mapping[str, Any]) -> None:
        row = self.rows[table][name]
        if differing := {key: value for key, value in cells.items() if cell_text(value) != cell_text(row.get(key))}:
            self._make(partial(with_cells, table=table, name=name, cells=differing))

    def add_row(self, table: str, name: str) -> None:
        if not name or name in self.rows[table]:
            cause = f"there is already a row '{name}'" if name else "the new row has no name"
            raise InputError(Problem(table, cause, "Type a new name."))
        self._make(partial(with_cells, table=table, name=name, cells={}))

    def remove_row(self, table: str, name: str) -> None:
        """A standard row returns to its standard values. An interlock takes its tag and its alarm along."""
        self._make(partial(_without_row_and_dependants, table=table, name=name))

    def discard(self) -> None:
        self._start_from(self.saved)

    def rebase(self, saved: str) -> None:
        """Makes the same edits to a newer text."""
        if saved != self.saved:
            edits = [] if saved == self.text or not self.has_edits else self._edits
            text = _edited(saved, edits)
            self._start_from(saved)
            self._edits = edits
            self._show(text)

    def _start_from(self, saved: str) -> None:
        self._saved_data = parsed(saved)
        self.saved, self._edits = saved, []
        self._show(saved)

    def _make(self, edit: _Edit) -> None:
        self._show(_edited(self.text, [edit]))
        self._edits.append(edit)

    def _show(self, text: str) -> None:
        data = parsed(text)
        outcome = validate(data, strategies=())
        self.text = text
        self.faults: list[Fault] = outcome if isinstance(outcome, list) else []
        self.rows = {table: rows_of(data, table) for table in TABLES}
        self.changed = {change.path: change for change in changes_between(self._saved_data, data)}


def _side_text(value: Any) -> str:
    return "(absent)" if value is None else "(a row)" if isinstance(value, dict) else cell_text(value)


def _edited(text: str, edits: list[_Edit]) -> str:
    try:
        for edit in edits:
            parsed(text := edit(text))
    except (TOMLKitError, InputError) as error:
        remedy = "Leave out control characters, or make this change in a text editor."
        raise InputError(Problem("project", "its text cannot take this change", remedy)) from error
    return text


def _without_row_and_dependants(text: str, table: str, name: str) -> str:
    before, text = parsed(text), without_row(text, table, name)
    after = parsed(text)
    for other in TABLES:
        gone = standard_rows(before, other).keys() - standard_rows(after, other).keys()
        for orphan in gone & given_rows(after, other).keys():
            text = without_row(text, other, orphan)
    return text


def _column(name: str, field: FieldInfo) -> Column:
    spec = spec_of(field)
    assert spec, f"{name} is not declared"
    choices = ("true", "false") if field.annotation is bool else choices_of(field)
    is_text = field.annotation is str or set(get_args(field.annotation)) == {str, type(None)} or bool(choices_of(field))
    return Column(name, f"{spec.help} ({spec.range_text})" if spec.range_text else spec.help, choices, is_text)
