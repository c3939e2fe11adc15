"""The columns of numbers in a table, their units, and which of them is meant."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from plcconfig.errors import suggest
from sunkeel.series import limits, words
from sunkeel.series.cells import text_of
from sunkeel.series.numerals import is_number
from sunkeel.series.options import Purpose
from sunkeel.series.stacks import Key, stacked
from sunkeel.series.table import Table
from sunkeel.series.units import Unit, is_only_a_unit, is_other_unit, unit_in

_OWN_NAMES = {"any": ["pv_kw"], "pv": ["pv_available_kw", "pv_kw"], "load": ["load_kw", "demand_kw"], "price": []}
_LISTED = 30


@dataclass(frozen=True)
class Column:
    name: str
    index: int
    labels: list[str]
    unit: Unit | None
    unit_index: int | None = None  # a column that gives each row's unit
    key: Key | None = None  # where series lie one below another

    def says(self, pattern: str) -> bool:
        """Where columns share a name, the other header rows tell them apart."""
        is_shared = self.name.endswith(f"(column {self.index + 1})")
        return words.has(pattern, " ".join(self.labels) if is_shared else self.name)


def numeric_columns(table: Table, times: set[int]) -> list[Column]:
    def named(pattern: str) -> list[int]:
        return [at for at, name in enumerate(table.names) if at not in times and words.has(pattern, name)]

    unit_index = next(iter(named(words.UNIT)), None)
    found = [at for at in range(len(table.names)) if at not in times and table.mostly(at, is_number)]
    found = found or [at for at in range(len(table.names)) if at not in times and not table.sampled(at)]
    keys, values = [at for at in named(words.SERIES_NAME) if at not in found], named(words.VALUE)
    if keys and values:
        key = max(keys, key=lambda at: len(set(table.sampled(at))))
        names = [name for name in np.unique(table.cut([key])[0][0]).tolist() if name]
        limits.enforce(table.origin.place, len(names), limits.COLUMNS, "series")
        labels, unit = table.labels(values[0]), _unit(table, values[0])
        return [
            Column(text_of(name), values[0], labels, unit or unit_in(text_of(name)), unit_index, (key, (name,)))
            for name in names
        ]
    columns = [Column(table.names[at], at, table.labels(at), _unit(table, at), unit_index) for at in found]
    if not (series := stacked(table, times)):
        return columns
    columns = [column for column in columns if column.unit or not column.says(words.IDENTITY)]
    limits.enforce(table.origin.place, len(series) * len(columns), limits.COLUMNS, "series")
    return [
        replace(column, name=f"{name}: {column.name}", key=key) for name, key in series.items() for column in columns
    ]


def _unit(table: Table, index: int) -> Unit | None:
    """From a unit row, the name, a legend, or a line that gives the unit of the whole file."""
    labels, name = table.labels(index), table.names[index]
    legend = rf"(?i)(?:^|\.){re.escape(name)}(?:(?:[. ]units?)?\s*[:=]|\s\s)(.*)"
    for label in sorted(labels, key=lambda label: not is_only_a_unit(label)):
        if is_only_a_unit(label) or label == labels[0] or label.endswith(("]", ")")):
            if unit := unit_in(label):
                return unit
            if is_other_unit(label):
                return _remarked(table, legend)  # the bracket may belong to a symbol, like G(h)
    symbol = rf"(?:^|[ ,]){re.escape(name.rpartition(' ')[2])} ?(\[[^\]]*\])"
    whole_file = r"(?i)(?:\b(?:units?|einheit|unit[éeà]|unidad|eenheid)\b\W+|\bin )(\S+)\W*$"
    for pattern in (legend, symbol, whole_file):
        if unit := _remarked(table, pattern):
            return unit
    if words.has(words.VALUE, name):
        cells = (pair for row, below in pairwise(table.titles) for pair in zip(row, below, strict=False))
        return next((unit_in(cell) for title, cell in cells if words.has(words.UNIT, title)), None)
    if words.has(words.SUNLIGHT, name) and not words.has(words.POWER, name):
        return unit_in("W/m²")
    return None


def _remarked(table: Table, pattern: str) -> Unit | None:
    units = {unit_in(match[1]) for line in table.remarks if (match := re.search(pattern, line))} - {None}
    return units.pop() if len(units) == 1 else None


def choose(table: Table, columns: list[Column], wanted: str | None, purpose: Purpose) -> Column:
    if not columns:
        raise table.origin.whole("has no column of numbers", "Check that it is the right file.")
    found = _matching(columns, wanted) if wanted else _likely(columns, purpose)
    if len(found) == 1:
        return found[0]
    names = [column.name for column in found or columns]
    listed = ", ".join(map(repr, names[:_LISTED])) + " and more" * (len(names) > _LISTED)
    if not found:
        close = suggest(wanted or "", names)
        remedy = f"{close} " * close.startswith("Did") + f"Give --column one of {listed}."
        raise table.origin.whole(f"has no column of numbers named '{wanted}'", remedy)
    raise table.origin.whole(f"has several columns that could be meant: {listed}", "Choose one with --column.")


def _matching(columns: list[Column], wanted: str) -> list[Column]:
    def squeezed(text: str) -> str:
        return words.plain(text).replace(" ", "")

    plain, tight = words.plain(wanted), squeezed(wanted)
    tests: list[Callable[[Column], bool]] = [
        lambda column: column.name == wanted,
        lambda column: squeezed(column.name) == tight,
        lambda column: squeezed(re.sub(r"[\[(].*?[\])]", "", column.name)) == tight,
        lambda column: tight in map(squeezed, column.labels),
        lambda column: f" {plain} " in f" {words.plain(column.name)} ",
        lambda column: set(plain.split()) <= set(words.plain(" ".join([column.name, *column.labels])).split()),
        lambda column: tight in squeezed(column.name),
        lambda column: wanted.strip() == str(column.index + 1),
    ]
    return next((found for test in tests if (found := list(filter(test, columns)))), [])


def _likely(columns: list[Column], purpose: Purpose) -> list[Column]:
    """Each test narrows the field, unless no column passes it."""

    def measures(column: Column, quantity: str) -> bool:
        return column.unit is not None and column.unit.quantity == quantity

    def is_electric(column: Column) -> bool:
        could_be = column.unit is None and not any(map(is_other_unit, column.labels))
        could_be &= not column.says(words.OTHER_QUANTITY)
        return measures(column, "power") or (could_be and column.says(f"{words.POWER}|{words.PV}|{words.LOAD}"))

    def is_price(column: Column) -> bool:
        return measures(column, "price") or column.says(words.PRICE)

    for name in _OWN_NAMES[purpose]:
        if own := [column for column in columns if column.name.lower() == name]:
            return own
    tests: list[Callable[[Column], bool]] = [is_price]
    if purpose != "price":
        aim, other = (words.LOAD, words.PV) if purpose == "load" else (words.PV, words.LOAD)
        tests = [
            is_electric,
            lambda column: measures(column, "irradiance") or is_price(column),
            lambda column: purpose == "any" or not column.says(other) or column.says(aim),
            lambda column: not column.says(words.PART),
            lambda column: purpose != "any" and (column.says(aim) or _is_ac_power(column)),
            lambda column: measures(column, "irradiance") and column.says(words.IN_PLANE),
            lambda column: measures(column, "irradiance") and column.says(words.HORIZONTAL),
        ]
        if any(map(is_electric, columns)):
            del tests[1]
    for test in tests:
        columns = list(filter(test, columns)) or columns
    return columns if purpose == "price" else _one_device(columns)


def _is_ac_power(column: Column) -> bool:
    return column.says(words.POWER) and not column.says(r"grid|netz|meter|feed|export|import")


def _one_device(columns: list[Column]) -> list[Column]:
    """A device's power counts before its energy, and its total before its parts."""
    if 0 < sum(column.says(words.LOAD) for column in columns) < len(columns):
        return columns
    powers = [column for column in columns if column.unit is None or column.unit.form == "rate"]
    columns = powers or columns
    totals = [column for column in columns if column.says(words.WHOLE)]
    return totals if len(totals) == 1 and powers and not any(column.says(words.PV) for column in powers) else columns
