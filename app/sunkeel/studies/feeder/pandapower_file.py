"""Reads the tables of a file from pandapower's `to_json` as plain data. Nothing in it is imported or run."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from plcconfig.errors import InputError, Problem
from plcconfig.files import read_text

SIZE_LIMIT_BYTES = 20_000_000
_LARGEST = 1e12
_SAVE_AGAIN = "Save the network with pandapower.to_json."


@dataclass(frozen=True)
class Row:
    place: str
    index: int
    cells: dict[str, Any]

    def refusal(self, cause: str, remedy: str = "Correct it in pandapower.") -> InputError:
        return InputError(Problem(self.place, cause, remedy))

    def number(self, column: str, default: float | None = None) -> float:
        value = self.cells.get(column)
        if default is not None and (value is None or value != value):  # empty, or NaN
            return default
        if type(value) not in (int, float) or not abs(number := self.cells[column]) < _LARGEST:
            raise self.refusal(f"{column} is {'missing' if value is None else f'{value!r:.40}, not a usable number'}")
        return float(number)

    def positive(self, column: str, default: float | None = None) -> float:
        if (value := self.number(column, default)) < 1 / _LARGEST:
            raise self.refusal(f"{column} is {value:g}, but must be above 0")
        return value

    def is_set(self, column: str, *, default: bool = True) -> bool:
        if (value := self.cells.get(column)) not in (True, False, None):
            raise self.refusal(f"{column} is {value!r:.40}, not true or false")
        return default if value is None else bool(value)


class PandapowerFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        document = self._parsed(read_text(path, SIZE_LIMIT_BYTES), str(path))
        content = document.get("_object", document) if isinstance(document, dict) else None
        content = self._parsed(content, str(path)) if isinstance(content, str) else content
        if not isinstance(content, dict) or not _is_table(content.get("bus")):
            raise InputError(Problem(str(path), "is not a pandapower network", _SAVE_AGAIN))
        self._content = content
        self.settings = Row(str(path), 0, content)

    @property
    def table_names(self) -> list[str]:
        return [name for name, entry in self._content.items() if _is_table(entry)]

    def rows(self, name: str) -> list[Row]:
        if name not in self._content:
            return []
        place, entry = f"{self._path}: {name}", self._content[name]
        try:
            table = self._parsed(entry["_object"], place) if isinstance(entry["_object"], str) else entry["_object"]
            rows = [
                Row(f"{place} {index}", index, dict(zip(table["columns"], cells, strict=True)))
                for index, cells in zip(table["index"], table["data"], strict=True)
            ]
        except (KeyError, TypeError, ValueError):
            raise InputError(Problem(place, "is not a table of columns, index and data", _SAVE_AGAIN)) from None
        if len({row.index for row in rows if type(row.index) is int}) < len(rows):
            raise InputError(Problem(place, "its rows are not numbered once each", "Reindex it in pandapower."))
        return rows

    def in_service(self, name: str) -> list[Row]:
        return [row for row in self.rows(name) if row.is_set("in_service")]

    @staticmethod
    def _parsed(text: str, place: str) -> Any:
        try:
            return json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(Problem(place, f"is not valid JSON ({error})", _SAVE_AGAIN)) from None


def _is_table(entry: object) -> bool:
    return isinstance(entry, dict) and entry.get("_class") == "DataFrame"
