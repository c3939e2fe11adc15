"""A sizing result: what each option changes, cost against size, and sensitivity to prices."""

import html
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHeaderView, QSizePolicy, QTabWidget, QVBoxLayout, QWidget

from sunkeel.desktop.drawing.plots import hold_still, pen
from sunkeel.desktop.theme import theme
from sunkeel.desktop.widgets import TextTable, column, label, prose
from sunkeel.studies.report import sizing_words as words
from sunkeel.studies.sizing.result import OPTION_LABELS, SizingResult

_FRONT = "front view"


class SizingView(QWidget):
    """`choices` remembers which view is in front."""

    def __init__(self, result: SizingResult, choices: dict[str, Any]) -> None:
        super().__init__()
        self.verdict, self.basis = (
            label(words.verdict(result), bold=True, wrap=True),
            label(words.basis(result), wrap=True),
        )
        self.bars: dict[str, Any] = {}
        self.curves: dict[str, Any] = {}
        self.views = QTabWidget()
        self.options = _table(words.option_heads(result), words.option_rows(result))
        self.views.addTab(self.options, "Options")
        self.views.addTab(self._breakdown(result), "Cost breakdown")
        if result.curves:
            self.views.addTab(self._against_size(result), "Cost against size")
        if result.sensitivity:
            self.sensitivity = _table(words.SENSITIVITY_COLUMNS, words.sensitivity_rows(result))
            note = f"The hybrid, sized anew with one price changed. Totals are in {result.currency} a year."
            self.views.addTab(column(label(note, muted=True, wrap=True), self.sensitivity), "Sensitivity to prices")
        if cheapest := result.compliant:
            self.compliance = _table(words.option_heads(result), words.compliance_rows(cheapest))
            self.views.addTab(column(label(cheapest.verdict, wrap=True), self.compliance), "Compliance")
        self.notes = prose()
        self.notes.setPlainText("\n\n".join(result.notes))
        if result.notes:
            self.views.addTab(self.notes, f"Notes ({len(result.notes)})")
        self.views.setCurrentIndex(choices.get(_FRONT, 0))
        self.views.currentChanged.connect(lambda index: choices.update({_FRONT: index}))
        layout = QVBoxLayout(self)
        for widget in (self.verdict, self.basis, self.views):
            layout.addWidget(widget, widget is self.views)

    def _breakdown(self, result: SizingResult) -> QWidget:
        canvas, changes, (_, *names) = _canvas(), words.changes(result), result.options
        places, keys = np.arange(len(changes)), []
        for index, (name, costs) in enumerate(zip(names, zip(*changes.values(), strict=True), strict=True)):
            colour = theme().curves[1 + index]
            self.bars[name] = pg.BarGraphItem(x=places + 0.27 * (index - 1), height=costs, width=0.25, brush=colour)
            canvas.addItem(self.bars[name])
            keys.append(f'<span style="color: {colour}">■&nbsp;{OPTION_LABELS[name]}</span>')
        canvas.showGrid(x=False)
        canvas.getAxis("bottom").setTicks([list(enumerate(changes))])
        heading = label(wrap=True)
        heading.setTextFormat(Qt.TextFormat.RichText)
        title = f"<b>Change in yearly cost against no storage, {html.escape(result.currency)}</b>"
        heading.setText(" &nbsp; ".join([title, *keys]))
        return column(heading, canvas)

    def _against_size(self, result: SizingResult) -> QWidget:
        grid = QGridLayout()
        for index, (name, points) in enumerate(result.curves.items()):
            canvas, totals = _canvas(), [point.total_cost for point in points]
            dots = {"symbol": "o", "symbolSize": 5, "symbolBrush": theme().curves[1], "symbolPen": None}
            self.curves[name] = canvas.plot([point.size for point in points], totals, pen=pen(1), **dots)
            chosen = getattr(result.options["hybrid"].sizes, name)
            canvas.addItem(pg.InfiniteLine(chosen, pen=pen(0, Qt.PenStyle.DashLine)))
            canvas.getAxis("bottom").enableAutoSIPrefix(False)
            canvas.setLabel("bottom", words.SIZE_LABELS[name])
            grid.addWidget(canvas, *divmod(index, 2))
        note = (
            f"The hybrid's total, in {result.currency} a year, as one size varies. The dashed line is the chosen size."
        )
        return column(label(note, muted=True, wrap=True), grid)


class _MoneyAxis(pg.AxisItem):  # type: ignore[misc]
    def tickStrings(self, values: list[float], _scale: float, spacing: float) -> list[str]:
        return [words.digits(value, 0 if spacing >= 1 else 2) for value in values]


def _table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> TextTable:
    table = TextTable(heads, heads[0], wrap=True)
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignCenter)
    table.show_rows(rows)
    for row, place in product(range(len(rows)), range(1, len(heads))):
        if item := table.item(row, place):
            item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return table


def _canvas() -> Any:
    canvas = pg.PlotWidget(axisItems={"left": _MoneyAxis("left")})
    canvas.setMinimumSize(160, 80)
    canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
    canvas.showGrid(x=True, y=True, alpha=0.15)
    hold_still(canvas)
    return canvas
