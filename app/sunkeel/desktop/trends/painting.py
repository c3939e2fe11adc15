"""Draws one chart. It is all redrawn for each frame, which a scene of plot items could not do 30 times a second."""

from collections.abc import Mapping, Sequence
from math import isfinite
from typing import NamedTuple, TypeVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from sunkeel.desktop.drawing.ticks import Tick, value_ticks
from sunkeel.desktop.theme import line_width_px, theme
from sunkeel.desktop.trends.buffer import HIGH, LOW, MEAN, TIME, Trace
from sunkeel.desktop.trends.layouts import Pane
from sunkeel.desktop.trends.time_window import TimeWindow
from sunkeel.historian.logbook import Mark, MarkKind
from sunkeel.series.series import Array

MARK_SIGNS: dict[MarkKind, str] = {"alarm": "▲", "change": "◆", "note": "●"}

_BAND_INK_PX = 10_000  # a longer line is a solid band, which smoothing or widening slows and does not improve
_WIDEST_VALUE = "−88,888.8 kvar"
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

_Numbers = TypeVar("_Numbers", float, Array)


class Scene(NamedTuple):
    """What all charts share in one frame."""

    window: TimeWindow
    traces: Mapping[str, Trace]
    readings: Mapping[str, tuple[str, bool]]  # each tag's text, and whether it can be trusted
    ticks: Sequence[Tick]
    marks: Sequence[Mark]
    shows_limits: bool


def line_pen(colour: str | QColor, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(QColor(colour), 1, style)


def margins_px(font: QFont) -> tuple[float, float]:
    """Left of the plot for the axis, and right of it for the curves' numbers."""
    metrics = QFontMetricsF(font)
    return metrics.horizontalAdvance("−88,888") + 8, metrics.horizontalAdvance("888") + 6


class PanePainter:
    def __init__(self, painter: QPainter, scene: Scene, pane: Pane, cell: QRectF) -> None:
        self._painter, self._scene, self._pane, self._cell = painter, scene, pane, cell
        self._metrics = QFontMetricsF(painter.font())
        self._row_px = self._metrics.height()

    def paint(self, has_time_labels: bool) -> None:
        """Time labels go below the cell."""
        left_px, right_px = margins_px(self._painter.font())
        self._plot = self._cell.adjusted(left_px, 0, -right_px, -4)
        self._plot.setTop(min(self._legend(), self._plot.bottom() - self._row_px))
        self._low, self._high = self._value_range()
        self._axes(has_time_labels)
        self._painter.setClipRect(self._plot)
        if self._scene.shows_limits:
            self._limits()
        self._marks()
        ends = [self._curve(line.tag, theme().curves[line.colour]) for line in self._pane.chart.lines]
        self._painter.setClipping(False)
        if len(ends) > 1:
            self._numbers(ends)

    def _legend(self) -> float:
        """Returns its lower edge. Each value has a slot of fixed width, so that nothing moves as it changes."""
        painter, chart, plot, advance = self._painter, self._pane.chart, self._plot, self._metrics.horizontalAdvance
        plain, bold = QFont(painter.font()), QFont(painter.font())
        bold.setBold(True)
        painter.setFont(bold)
        title = QFontMetricsF(bold).elidedText(chart.title, Qt.TextElideMode.ElideRight, plot.width())
        x, y = plot.left(), plot.top() + 2
        self._text(x, y, title, theme().text)
        x += QFontMetricsF(bold).horizontalAdvance(title) + (14 if title else 0)
        painter.setFont(plain)
        for number, line in enumerate(chart.lines, 1):
            key = f"{number} ━ {line.label}  " if len(chart.lines) > 1 else f"━ {line.label}  "
            if x + (width_px := advance(key) + advance(_WIDEST_VALUE)) > self._cell.right() and x > plot.left():
                x, y = plot.left(), y + self._row_px
            text, is_trusted = self._scene.readings.get(line.tag, ("", True))
            self._text(x, y, key, theme().curves[line.colour])
            self._text(x + advance(key), y, text, theme().text if is_trusted else theme().doubt)
            x += width_px
        return y + self._row_px + 2

    def _value_range(self) -> tuple[float, float]:
        chart, window = self._pane.chart, self._scene.window
        levels: list[float] = []
        if self._scene.shows_limits:
            levels += [value for value, _ in chart.limits] or self._pane.alarm_limits
        for line in chart.lines:
            if (trace := self._scene.traces.get(line.tag)) and len(rows := trace.between(window.from_s, window.to_s)):
                levels += [float(rows[:, LOW].min()), float(rows[:, HIGH].max())]
        levels = [level * chart.factor for level in levels if isfinite(level)] or [0, 1]
        low, high = min(levels), max(levels)
        room = max(0.08 * (high - low), 1e-4 * abs(high), 1e-6) if high > low else max(0.01 * abs(high), 0.5)
        return low - room, high + room

    def _axes(self, has_time_labels: bool) -> None:
        painter, plot, row_px, grid = self._painter, self._plot, self._row_px, []
        painter.fillRect(plot, QColor(theme().field))
        painter.setPen(QColor(theme().muted))
        for value, text in value_ticks(self._low, self._high, int(plot.height() / (1.3 * row_px))):
            y = self._y(value)
            grid.append(QLineF(plot.left(), y, plot.right(), y))
            box = QRectF(self._cell.left(), y - row_px / 2, plot.left() - self._cell.left() - 4, row_px)
            fits = self._metrics.horizontalAdvance(text) <= box.width()
            painter.drawText(box, _RIGHT, text if fits else f"{value:.4g}")
        for time_s, text in self._scene.ticks:
            x = self._x(time_s)
            grid.append(QLineF(x, plot.top(), x, plot.bottom()))
            half_px = self._metrics.horizontalAdvance(text) / 2
            if has_time_labels and x + half_px < self._cell.right():
                self._text(x - half_px, plot.bottom() + 2, text, theme().muted)
        painter.setPen(line_pen(theme().window))
        painter.drawLines(grid)
        painter.setPen(line_pen(theme().line))
        painter.drawRect(plot)

    def _limits(self) -> None:
        chart, plot = self._pane.chart, self._plot
        pens = [(value, line_pen(theme().curves[colour], Qt.PenStyle.DashLine)) for value, colour in chart.limits]
        pens += [(value, line_pen(theme().muted, Qt.PenStyle.DotLine)) for value in self._pane.alarm_limits]
        for value, pen in pens:
            if self._low < (level := value * chart.factor) < self._high:
                self._painter.setPen(pen)
                self._painter.drawLine(QLineF(plot.left(), self._y(level), plot.right(), self._y(level)))

    def _marks(self) -> None:
        plot = self._plot
        for mark in self._scene.marks:
            x, sign = self._x(mark.time_s), MARK_SIGNS[mark.kind]
            self._painter.setPen(line_pen(theme().line))
            self._painter.drawLine(QLineF(x, plot.top(), x, plot.bottom()))
            left = x - self._metrics.horizontalAdvance(sign) / 2
            self._text(left, plot.top() - 2, sign, theme().text if mark.kind == "alarm" else theme().accent)

    def _curve(self, tag: str, colour: str) -> float | None:
        """Returns the height at which it ends."""
        painter, window, factor = self._painter, self._scene.window, self._pane.chart.factor
        if not (trace := self._scene.traces.get(tag)):
            return None
        times_s, values = trace.line(window.from_s, window.to_s)
        xs, ys = self._x(times_s), np.clip(self._y(values * factor), -1e5, 1e5)
        # A pen wider than one device pixel costs ten times as much, so a dense screen gets thin lines side by side.
        painter.setPen(QPen(QColor(colour), 0))
        is_dense, dot = line_width_px() > 1, 1 / painter.device().devicePixelRatio()
        is_band = bool(np.nansum(abs(np.diff(ys))) >= _BAND_INK_PX)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, not (is_dense or is_band))
        if len(xs):
            painter.drawPath(path := pg.arrayToQPath(xs, ys, connect="finite"))
            if is_dense and not is_band:
                painter.drawPath(path.translated(dot, 0))
                painter.drawPath(path.translated(0, dot))
        for row in trace.lone_rows[abs(trace.lone_rows[:, TIME] - window.to_s + window.span_s / 2) <= window.span_s]:
            painter.fillRect(QRectF(self._x(row[TIME]) - 1.5, self._y(row[MEAN] * factor) - 1.5, 3, 3), QColor(colour))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        rows = trace.between(window.from_s, window.to_s)
        return float(self._y(rows[-1, MEAN] * factor)) if len(rows) else None

    def _numbers(self, ends: Sequence[float | None]) -> None:
        """Each curve ends in its number, so that colour alone does not tell them apart."""
        placed = sorted((y, index) for index, y in enumerate(ends) if y is not None)
        step_px, last_y = 0.75 * self._row_px, -np.inf
        for rank, (y, index) in enumerate(placed, 1):
            last_y = min(max(y, last_y + step_px), self._plot.bottom() - step_px * (len(placed) - rank))
            colour = theme().curves[self._pane.chart.lines[index].colour]
            self._text(self._plot.right() + 4, last_y - self._row_px / 2, str(index + 1), colour)

    def _text(self, left: float, top: float, text: str, colour: str) -> None:
        self._painter.setPen(QColor(colour))
        self._painter.drawText(QPointF(left, top + self._metrics.ascent()), text)

    def _x(self, time_s: _Numbers) -> _Numbers:
        window = self._scene.window
        return self._plot.left() + (time_s - window.from_s) * (self._plot.width() / window.span_s)

    def _y(self, value: _Numbers) -> _Numbers:
        return self._plot.bottom() - (value - self._low) * (self._plot.height() / (self._high - self._low))


def paint_readout(painter: QPainter, lines: Sequence[str], pointer: QPointF, bounds: QRectF) -> None:
    """A box beside the pointer, on the side that has room."""
    metrics = QFontMetricsF(painter.font())
    lines = [metrics.elidedText(line, Qt.TextElideMode.ElideRight, 0.45 * bounds.width()) for line in lines]
    box = QRectF(0, 0, max(map(metrics.horizontalAdvance, lines)) + 12, len(lines) * metrics.height() + 8)
    has_room = pointer.x() + 14 + box.width() < bounds.right()
    left = pointer.x() + 14 if has_room else pointer.x() - 14 - box.width()
    box.moveTo(left, max(min(pointer.y() + 14, bounds.bottom() - box.height() - 1), 0))
    painter.fillRect(box, QColor(theme().panel))
    painter.setPen(line_pen(theme().muted))
    painter.drawRect(box)
    painter.setPen(QColor(theme().text))
    for index, line in enumerate(lines):
        painter.drawText(box.topLeft() + QPointF(6, 4 + index * metrics.height() + metrics.ascent()), line)
