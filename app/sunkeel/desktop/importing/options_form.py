"""A box for each option of the reader."""

from collections.abc import Sequence
from typing import Any, get_args
from zoneinfo import available_timezones

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QCompleter, QFormLayout, QLineEdit, QWidget

from plcconfig.errors import InputError, Problem
from sunkeel.series.options import UNITS, DateOrder, DecimalMark, GapRule, ReadOptions, Stamp

LABELS = {
    "column": "Column",
    "unit": "Unit",
    "timezone": "Time zone",
    "stamp": "Stamp",
    "date_order": "Date order",
    "year": "Year",
    "sheet": "Sheet",
    "decimal": "Decimal mark",
    "gaps": "Long gaps",
}
_AUTOMATIC = "Automatic"
_TYPED = ("timezone", "year", "sheet")


class OptionsForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        choices = {
            "unit": UNITS,
            "timezone": sorted(available_timezones()),
            "stamp": get_args(Stamp),
            "date_order": get_args(DateOrder),
            "decimal": get_args(DecimalMark),
            "gaps": get_args(GapRule),
        }
        self.boxes: dict[str, QComboBox | QLineEdit] = {}
        layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for name, text in LABELS.items():
            self.boxes[name] = (self._line if name in _TYPED else self._list)(choices.get(name, ()))
            layout.addRow(text, self.boxes[name])

    def options(self) -> ReadOptions:
        given: dict[str, Any] = {
            name: box.currentData() if isinstance(box, QComboBox) else box.text().strip() or None
            for name, box in self.boxes.items()
        }
        if year := given["year"]:
            if not (year.isdecimal() and len(year) == 4):
                raise InputError(Problem(LABELS["year"], f"{year!r:.20} is not a year", "Write it like 2026."))
            given["year"] = int(year)
        return ReadOptions(**given)

    def offer_columns(self, names: Sequence[str]) -> None:
        """The chosen one stays, so that a refusal of it can be understood."""
        box = self.boxes["column"]
        assert isinstance(box, QComboBox)
        chosen = box.currentData()
        box.blockSignals(True)
        box.clear()
        box.addItem(_AUTOMATIC)
        for name in dict.fromkeys(filter(None, (*names, chosen))):
            box.addItem(name, name)
        box.setCurrentIndex(box.findData(chosen) if chosen else 0)
        box.blockSignals(False)

    def _list(self, choices: Sequence[str]) -> QComboBox:
        box = QComboBox()
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setMinimumContentsLength(18)
        box.addItem(_AUTOMATIC)
        for text in choices:
            box.addItem(text, text)
        box.currentIndexChanged.connect(self.changed)
        return box

    def _line(self, choices: Sequence[str]) -> QLineEdit:
        line, completer = QLineEdit(placeholderText=_AUTOMATIC), QCompleter(list(choices), self)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        line.setCompleter(completer)
        line.textChanged.connect(self.changed)
        return line
