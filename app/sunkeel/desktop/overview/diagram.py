"""The single-line diagram, drawn from the project: the grid above the bus, and PV and each unit below it."""

from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from sunkeel.desktop.drawing.gauge import Reading, draw_bar
from sunkeel.desktop.theme import theme
from sunkeel.desktop.value_text import good_value, reading_text
from sunkeel.protocol.client import Snapshot

_IDLE_SHARE = 0.002  # of a rating: less than this draws no arrow
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class _Device(NamedTuple):
    title: str
    power_tag: str
    rating_kw: float
    rows: list[tuple[str, str]]  # label and tag
    bar: Reading | None = None


def _devices_of(snapshot: Snapshot) -> tuple[_Device, list[_Device]]:
    """The grid, and what feeds the bus."""
    project = snapshot.project
    grid_rows = [("Reactive", "pcc.q_kvar"), ("Apparent", "pcc.s_kva"), ("Voltage", "pcc.v_pu")]
    pv_rows = [("Available", "pv.available_kw"), ("Limit", "pv.limit_kw"), ("Reactive", "pv.q_setpoint_kvar")]
    feeders = [_Device("PV", "pv.p_kw", project.pv.rating_kw, pv_rows)]
    for name, unit in project.storage.items():
        rows = [("Setpoint", f"{name}.setpoint_kw"), ("Voltage", f"{name}.v"), ("SOC", f"{name}.soc_used")]
        bar = Reading(good_value(snapshot, f"{name}.soc_used"), (0, 1), (unit.soc_min, unit.soc_max), 0)
        feeders.append(_Device(name, f"{name}.p_kw", unit.power_kw, rows, bar))
    return _Device("Grid (PCC)", "pcc.p_kw", project.grid.rating_kva, grid_rows), feeders


class Diagram(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._snapshot: Snapshot | None = None

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        line = self.fontMetrics().height()
        self.setMinimumSize(round(line * 10.5 * (1 + len(snapshot.project.storage))), line * 21)
        self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme().panel))
            if self._snapshot:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                _Drawing(painter, self._snapshot, QRectF(self.rect())).draw()


class _Drawing:
    """Sizes are in lines of text, and the text grows with the space there is."""

    def __init__(self, painter: QPainter, snapshot: Snapshot, area: QRectF) -> None:
        self._painter, self._snapshot, self._area = painter, snapshot, area
        self._grid, self._feeders = _devices_of(snapshot)
        self._line = min(
            area.width() / len(self._feeders) / 10.5, area.height() / 21, 1.6 * painter.fontMetrics().height()
        )

    def draw(self) -> None:
        area, line = self._area, self._line
        bus_y, reach = area.center().y() - 0.7 * line, min(area.height() / 2 - 7.4 * line, 6 * line)
        pitch = area.width() / len(self._feeders)
        xs = [pitch * (index + 0.5) for index in range(len(self._feeders))]
        self._painter.setPen(QPen(QColor(theme().muted), line / 3, c=Qt.PenCapStyle.FlatCap))
        self._painter.drawLine(QPointF(xs[0] - 2 * line, bus_y), QPointF(xs[-1] + 2 * line, bus_y))
        self._flow(self._grid, area.center().x(), bus_y - reach, bus_y)
        self._box(self._grid, area.center().x(), bus_y - reach - 6.2 * line, 6.2 * line)
        for device, x in zip(self._feeders, xs, strict=True):
            self._flow(device, x, bus_y, bus_y + reach)
            self._box(device, x, bus_y + reach, 7.6 * line)

    def _flow(self, device: _Device, x: float, top: float, bottom: float) -> None:
        """Positive power always flows up the page, toward the grid. The arrow gives the sign."""
        painter, line, middle = self._painter, self._line, (top + bottom) / 2
        share = (good_value(self._snapshot, device.power_tag) or 0.0) / device.rating_kw
        is_flowing = abs(share) > _IDLE_SHARE
        colour = QColor(theme().accent if is_flowing else theme().line)
        painter.setPen(QPen(colour, 1.5 + line / 4 * min(abs(share), 1), c=Qt.PenCapStyle.FlatCap))
        painter.drawLine(QPointF(x, top), QPointF(x, bottom))
        if is_flowing:
            tip, half = (-0.55 if share > 0 else 0.55) * line, 0.45 * line
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour)
            corners = [(x, middle + tip), (x - half, middle - tip), (x + half, middle - tip)]
            painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))
        place = QRectF(x + 0.7 * line, middle - line, 4.6 * line, 2 * line)
        self._text(place, reading_text(self._snapshot, device.power_tag).removeprefix("−"), _LEFT, bold=True)

    def _box(self, device: _Device, x: float, top: float, height: float) -> None:
        painter, line = self._painter, self._line
        box = QRectF(x - 4.9 * line, top, 9.8 * line, height)
        painter.setPen(QColor(theme().line))
        painter.setBrush(QColor(theme().field))
        painter.drawRoundedRect(box, 4, 4)
        place = QRectF(box.left() + line / 2, top + 0.3 * line, box.width() - line, 1.4 * line)
        self._text(place, device.title, _LEFT, bold=True)
        for name, tag in device.rows:
            place.translate(0, 1.4 * line)
            self._text(place, name, _LEFT, colour=theme().muted)
            self._text(place, reading_text(self._snapshot, tag), _RIGHT)
        if device.bar:
            draw_bar(painter, QRectF(place.left(), place.bottom() + 0.25 * line, place.width(), 0.8 * line), device.bar)

    def _text(
        self, place: QRectF, text: str, alignment: Qt.AlignmentFlag, *, bold: bool = False, colour: str | None = None
    ) -> None:
        font = QFont(self._painter.font())
        font.setPixelSize(round(self._line * 0.8))
        font.setBold(bold)
        font.setItalic(text.startswith("?"))
        self._painter.setFont(font)
        self._painter.setPen(QColor(theme().doubt if text.startswith("?") else colour or theme().text))
        fitted = self._painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, round(place.width()))
        self._painter.drawText(place, alignment, fitted)
