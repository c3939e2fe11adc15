"""Numbers as a spreadsheet spells them in its user's language."""

import re
from collections.abc import Iterable

from plcconfig.parameters import Invalid

_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_MINUS_SIGNS = str.maketrans("−–", "--")


class Spelling:
    """What a table's clear numbers tell about those like 1.234, which may be thousands or a fraction."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        self._decimal_marks: set[str] = set()
        self._group_marks: set[str] = set()
        for cell in (cell.translate(_MINUS_SIGNS) for cell in cells):
            if _EITHER.fullmatch(cell):
                continue
            if grouped := _GROUPED.fullmatch(cell):
                self._group_marks.add(grouped[1])
                self._decimal_marks |= set(cell) & set(".,") - {grouped[1]}
            elif _PLAIN.fullmatch(cell):
                self._decimal_marks |= set(cell) & set(".,")
        if not self._decimal_marks and separator != ";":  # semicolons come from places where a point groups digits
            self._decimal_marks = {"."} - self._group_marks

    def read(self, cell: str) -> float | str:
        """What is no number stays text: a formula, or else something to refuse later."""
        cell = cell.translate(_MINUS_SIGNS)
        if either := _EITHER.fullmatch(cell):
            mark = either[1]
            if self._decimal_marks == {mark} and mark not in self._group_marks:
                return float(cell.replace(",", "."))
            if mark in self._decimal_marks or mark not in self._group_marks:
                remedy = f"Write {cell.replace(mark, '')} or {cell}0."
                raise Invalid(f"'{cell}' could be thousands or a fraction", remedy)
        if grouped := _GROUPED.fullmatch(cell):
            return float(cell.replace(grouped[1], "").replace(",", "."))
        if _PLAIN.fullmatch(cell):
            return float(cell.replace(",", "."))
        return re.sub(r"[^\S ]", " ", cell.replace(",", ".")) if re.search("[a-z]", cell) else cell
