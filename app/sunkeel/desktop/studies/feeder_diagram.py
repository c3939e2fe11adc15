"""The feeder at one moment. Colour tells a bus's voltage; shape and a label tell that it is out of limits."""

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QLinearGradient, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from sunkeel.desktop.theme import theme
from sunkeel.series.series import Array
from sunkeel.studies.feeder.result import FeederResult

_SCALE = ("#3d7fc4", "#e8e8e4", "#e0902f")  # from the lower limit to the upper; colour-blind eyes tell them apart
_CHANNELS = np.array([(colour.red(), colour.green(), colour.blue()) for colour in map(QColor, _SCALE)]).T
_BEYOND = {-1: "#1f4fe0", 1: "#d8261c"}
_MOST_NAMES = 120
_CENTRED = Qt.AlignmentFlag.AlignCenter


class FeederDiagram(QWidget):
    def __init__(self, result: FeederResult) -> None:
        super().__init__(accessibleName="The feeder's diagram", mouseTracking=True)
        self.setMinimumHeight(180)
        self._result = result
        self._pointer: QPointF | None = None
        self.voltages_pu: Array = result.voltages_pu[0]
        self.has_storage = True
        places = np.array(result.positions, dtype=float) * (1, -1)
        spans = np.ptp(places, axis=0)
        self._places = np.where(spans > 0, (places - places.min(axis=0)) / np.where(spans > 0, spans, 1), 0.5)
        self._text = self.font()
        self._text.setPointSizeF(self._text.pointSizeF() * 0.9)
        self._em = QFontMetricsF(self._text).height()

    def show_voltages(self, voltages_pu: Array, has_storage: bool) -> None:
        self.voltages_pu, self.has_storage = voltages_pu, has_storage
        self.update()

    @property
    def sides(self) -> list[int]:
        """For each bus: 1 above the limits, -1 below them, and otherwise 0."""
        low, high = self._result.limits_pu
        return [int(voltage > high) - int(voltage < low) for voltage in self.voltages_pu]

    @property
    def points(self) -> list[QPointF]:
        area = QRectF(self.rect()).adjusted(2.5 * self._em, 2.3 * self._em, -2.5 * self._em, -5 * self._em)
        return [QPointF(area.left() + x * area.width(), area.top() + y * area.height()) for x, y in self._places]

    @property
    def hover_text(self) -> str:
        if (pointer := self._pointer) is None:
            return ""
        distance, bus = min((QLineF(point, pointer).length(), bus) for bus, point in enumerate(self.points))
        if distance > 1.3 * self._em:
            return ""
        result, verdict = self._result, {-1: ", too low", 0: "", 1: ", too high"}[self.sides[bus]]
        lines = [f"Bus {result.bus_names[bus]}: {self.voltages_pu[bus]:.4f} pu{verdict}"]
        lines += [f"PV: {site.name}" for site in result.pv_sites if site.bus == bus]
        for battery in (battery for battery in result.batteries if battery.bus == bus):
            lines.append(f"Battery: {battery.name}{'' if battery.in_service else ', out of service'}")
        return "\n".join(lines)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position()
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(self._text)
            painter.fillRect(self.rect(), QColor(theme().panel))
            points, sides = self.points, self.sides
            painter.setPen(QPen(QColor(theme().line), 2))
            painter.drawLines([QLineF(points[start], points[end]) for start, end in self._result.branches])
            taken = self._paint_equipment(painter, points)
            for bus, (point, side) in enumerate(zip(points, sides, strict=True)):
                taken.append(self._paint_bus(painter, point, side, self._colour(self.voltages_pu[bus]), bus == 0))
            self._paint_names(painter, points, sides, taken)
            self._paint_legend(painter)
            self._paint_hover(painter)

    def _colour(self, voltage_pu: float) -> QColor:
        low, high = self._result.limits_pu
        return QColor(*(round(np.interp(voltage_pu, (low, (low + high) / 2, high), each)) for each in _CHANNELS))

    def _paint_bus(self, painter: QPainter, at: QPointF, side: int, fill: QColor, is_source: bool = False) -> QRectF:
        radius = self._em * (0.62 if side or is_source else 0.45)
        box = QRectF(at.x() - radius, at.y() - radius, 2 * radius, 2 * radius)
        painter.setPen(QColor(theme().text))
        painter.setBrush(QColor(_BEYOND[side]) if side else fill)
        if side:
            corners = ((0, -side), (-1, side), (1, side))
            painter.drawPolygon(QPolygonF([at + QPointF(x, y) * radius for x, y in corners]))
        elif is_source:
            painter.drawRect(box)
        else:
            painter.drawEllipse(box)
        return box

    def _paint_equipment(self, painter: QPainter, points: list[QPointF]) -> list[QRectF]:
        marks: dict[int, dict[str, bool]] = {}
        for site in self._result.pv_sites:
            marks.setdefault(site.bus, {})["PV"] = True
        for battery in self._result.batteries:
            at_bus = marks.setdefault(battery.bus, {})
            at_bus["B"] = at_bus.get("B", False) or (battery.in_service and self.has_storage)
        boxes = []
        for bus, at_bus in marks.items():
            for place, (mark, is_on) in enumerate(at_bus.items()):
                offset = QPointF(1.5 * (place - (len(at_bus) - 1) / 2), -1.3) * self._em
                boxes.append(self._paint_mark(painter, points[bus] + offset, mark, is_on))
        return boxes

    def _paint_mark(self, painter: QPainter, at: QPointF, mark: str, is_on: bool) -> QRectF:
        box = QRectF(0, 0, 1.4 * self._em, self._em)
        box.moveCenter(at)
        ink, is_filled = QColor(theme().text if is_on else theme().muted), mark == "B" and is_on
        painter.setPen(ink)
        painter.setBrush(ink if is_filled else QColor(theme().field))
        painter.drawRoundedRect(box, 2, 2)
        if not is_on:
            painter.drawLine(box.bottomLeft(), box.topRight())
        painter.setPen(QColor(theme().field) if is_filled else ink)
        painter.drawText(box, _CENTRED, mark)
        return box

    def _paint_names(self, painter: QPainter, points: list[QPointF], sides: list[int], taken: list[QRectF]) -> None:
        """The worst buses choose first. A label that has no room gives way to a shorter one, or to none."""
        middle, metrics = sum(self._result.limits_pu) / 2, painter.fontMetrics()
        for bus in map(int, np.argsort(-np.abs(self.voltages_pu - middle))[:_MOST_NAMES]):
            name = metrics.elidedText(self._result.bus_names[bus], Qt.TextElideMode.ElideRight, round(5 * self._em))
            value = f"{self.voltages_pu[bus]:.3f}"
            for text in (f"{name}\n{value}", name) if sides[bus] else (name,):
                size = QSizeF(metrics.size(0, text)) + QSizeF(2, -2)
                box = QRectF(points[bus] + QPointF(-size.width() / 2, 0.7 * self._em), size)
                if not any(map(box.intersects, taken)):
                    painter.fillRect(box, QColor(theme().panel))
                    painter.setPen(QColor(theme().text if sides[bus] else theme().muted))
                    painter.drawText(box, _CENTRED | Qt.TextFlag.TextDontClip, text)
                    taken.append(box)
                    break

    def _paint_legend(self, painter: QPainter) -> None:
        em, (low, high) = self._em, self._result.limits_pu
        at = QPointF(em, self.height() - em)

        def say(text: str, skip: float, gap: float = 1.5) -> None:
            width = painter.fontMetrics().horizontalAdvance(text)
            painter.setPen(QColor(theme().text))
            painter.drawText(QRectF(at.x() + skip * em, at.y() - em / 2, width + 2, em), _CENTRED, text)
            at.setX(at.x() + width + (skip + gap) * em)

        self._paint_bus(painter, at, -1, QColor())
        say("too low", 0.9, 1)
        say(f"{low:g}", 0, 0.5)
        bar = QRectF(at.x(), at.y() - 0.35 * em, 6 * em, 0.7 * em)
        gradient = QLinearGradient(bar.topLeft(), bar.topRight())
        for stop, colour in zip((0, 0.5, 1), _SCALE, strict=True):
            gradient.setColorAt(stop, QColor(colour))
        painter.setBrush(gradient)
        painter.drawRect(bar)
        say(f"{high:g} pu", 6.3)
        self._paint_bus(painter, at, 1, QColor())
        say("too high", 0.9, 2)
        self._paint_bus(painter, at, 0, QColor(_SCALE[1]), is_source=True)
        say("source", 0.9)
        for mark, is_on, text in (("PV", True, "PV site"), ("B", True, "battery"), ("B", False, "not in use")):
            self._paint_mark(painter, at, mark, is_on)
            say(text, 1)

    def _paint_hover(self, painter: QPainter) -> None:
        if self._pointer is not None and (text := self.hover_text):
            size = QSizeF(painter.fontMetrics().size(0, text)) + QSizeF(12, 8)
            left = min(self._pointer.x() + self._em, self.width() - size.width() - 1)
            box = QRectF(QPointF(left, max(self._pointer.y() - size.height() - self._em / 2, 1)), size)
            painter.setPen(QColor(theme().text))
            painter.setBrush(QColor(theme().field))
            painter.drawRect(box)
            painter.drawText(box, _CENTRED, text)
