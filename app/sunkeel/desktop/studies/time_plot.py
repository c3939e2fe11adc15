"""A plot of a result over time. Its legend wraps above it, so a narrow plot loses none of it."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QVBoxLayout, QWidget

from plcconfig.project import Project
from sunkeel.desktop.drawing.charts import GREY, Chart
from sunkeel.desktop.drawing.curves import zigzag
from sunkeel.desktop.drawing.plots import add_time_plot, pen
from sunkeel.desktop.drawing.ticks import time_ticks
from sunkeel.desktop.theme import theme
from sunkeel.series.series import Array

_MOST_KEYS = 12
_STRETCHES = 1500
_TICK_ROOM = "May 2026 00"


class TimePlot(QWidget):
    def __init__(self, title: str, project: Project, from_s: float, to_s: float) -> None:
        super().__init__()
        self._project = project
        self.heading = QLabel(f"<b>{html.escape(title)}</b>", textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.plot = add_time_plot(canvas := pg.GraphicsLayoutWidget(), 0, 0, Chart("", ()))
        self.plot.setTitle(None)
        canvas.setMinimumSize(160, 80)
        canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)  # its hint is far too large
        self.curves: dict[str, Any] = {}
        self.show_span(from_s, to_s)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.heading)
        layout.addWidget(canvas, 1)

    def show_span(self, from_s: float, to_s: float) -> None:
        self._span_s = from_s, to_s
        self.plot.setXRange(from_s, to_s, padding=0)
        self._label_times()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._label_times()

    def _label_times(self) -> None:
        """pyqtgraph's own choice leaves a narrow plot without any."""
        most = self.width() // self.fontMetrics().horizontalAdvance(_TICK_ROOM)
        self.plot.getAxis("bottom").setTicks([time_ticks(*self._span_s, most, self._project.site.zone)])

    def add_line(self, name: str, colour: int, times_s: Array, values: Array) -> Any:
        """Lines of one name share an entry in the legend."""
        if name not in self.curves and len(self.curves) <= _MOST_KEYS:
            key = f'<span style="color: {theme().curves[colour]}">━&nbsp;{html.escape(name)}</span>'
            self.heading.setText(f"{self.heading.text()} &nbsp;{key if len(self.curves) < _MOST_KEYS else 'and more'}")
        self.curves[name] = self.plot.plot(*thinned(times_s, values), pen=pen(colour))
        return self.curves[name]

    def add_limit(self, value: float, colour: int = GREY) -> None:
        self.plot.addItem(pg.InfiniteLine(value, angle=0, pen=pen(colour, Qt.PenStyle.DashLine)))

    def add_cursor(self, movable: bool = False) -> Any:
        ink = theme().accent
        cursor = pg.InfiniteLine(pen=pg.mkPen(ink, width=2), hoverPen=pg.mkPen(ink, width=4), movable=movable)
        self.plot.addItem(cursor, ignoreBounds=True)
        return cursor


def thinned(times_s: Array, values: Array) -> tuple[Array, Array]:
    """A long curve keeps the lowest and highest value of each stretch, so that no spike is lost."""
    if len(values) <= 2 * _STRETCHES:
        return times_s, values
    starts = np.arange(0, len(values), -(-len(values) // _STRETCHES))
    lows, highs = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    return np.repeat(times_s[starts], 2), zigzag(lows, highs, lows + highs)
