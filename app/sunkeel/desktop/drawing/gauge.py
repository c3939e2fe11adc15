"""A value shown against its normal band."""

from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from sunkeel.desktop.theme import theme


class Reading(NamedTuple):
    value: float | None  # None if it cannot be trusted
    scale: tuple[float, float]
    normal: tuple[float, float]
    origin: float  # where the bar starts
    target: float | None = None  # a setpoint, drawn as a tick


def draw_bar(painter: QPainter, place: QRectF, reading: Reading) -> None:
    """A value that cannot be trusted is hatched, and has no bar."""

    def x_of(value: float) -> float:
        low, high = reading.scale
        return place.left() + place.width() * min(max((value - low) / (high - low), 0), 1)

    def between(first: float, second: float, inset: float) -> QRectF:
        left, right = sorted((x_of(first), x_of(second)))
        return QRectF(left, place.top() + inset, max(right - left, 2), place.height() - 2 * inset)

    painter.fillRect(place, QColor(theme().window))
    painter.fillRect(between(*reading.normal, 0), QColor(theme().band))
    if reading.value is None:
        painter.fillRect(place, QBrush(QColor(theme().doubt), Qt.BrushStyle.BDiagPattern))
    else:
        painter.fillRect(between(reading.origin, reading.value, 0.3 * place.height()), QColor(theme().accent))
    painter.setPen(QColor(theme().line))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(place.adjusted(0, 0, -1, 0))
    if reading.target is not None:
        painter.setPen(QPen(QColor(theme().text), 2))
        painter.drawLine(QPointF(x_of(reading.target), place.top()), QPointF(x_of(reading.target), place.bottom()))


class Gauge(QWidget):
    """Its name and value above the bar, and its normal band in words below."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name, self.text, self._note = name, "", ""
        self._reading: Reading | None = None
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def show_reading(self, reading: Reading, text: str, note: str) -> None:
        self._reading, self.text, self._note = reading, text, note
        self.update()

    def sizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(16 * line, round(3.6 * line))

    def paintEvent(self, _event: QPaintEvent) -> None:
        if self._reading is None:
            return
        line, width = self.fontMetrics().height(), self.width()
        with QPainter(self) as painter:
            draw_bar(painter, QRectF(0, 1.25 * line, width, 0.9 * line), self._reading)
            painter.setPen(QColor(theme().muted))
            painter.drawText(QRectF(0, 2.25 * line, width, line), Qt.AlignmentFlag.AlignLeft, self._note)
            painter.setPen(QColor(theme().text))
            painter.drawText(QRectF(0, 0, width, line), Qt.AlignmentFlag.AlignLeft, self._name)
            font = painter.font()
            font.setBold(True)
            painter.setFont(font)
            painter.setPen(QColor(theme().doubt if self._reading.value is None else theme().text))
            painter.drawText(QRectF(0, 0, width, line), Qt.AlignmentFlag.AlignRight, self.text)
