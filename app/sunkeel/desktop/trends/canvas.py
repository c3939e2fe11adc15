"""Charts on one time axis, moved by mouse and keys."""

from collections.abc import Mapping, Sequence
from math import ceil

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from plcconfig.project import Project
from sunkeel.desktop.drawing.ticks import time_ticks
from sunkeel.desktop.theme import theme
from sunkeel.desktop.trends.buffer import Trace
from sunkeel.desktop.trends.layouts import Pane
from sunkeel.desktop.trends.painting import PanePainter, Scene, line_pen, margins_px, paint_readout
from sunkeel.desktop.trends.readout import reading_at, readout_lines
from sunkeel.desktop.trends.time_window import TimeWindow
from sunkeel.historian.logbook import Mark

_MOST_ROWS = 4
_WHEEL_ZOOM = 0.8  # for each notch
_NEAR_PX = 6
_PAN_KEYS: dict[int, float] = {
    Qt.Key.Key_Left: -0.1,
    Qt.Key.Key_Right: 0.1,
    Qt.Key.Key_PageUp: -1,
    Qt.Key.Key_PageDown: 1,
}
_ZOOM_KEYS: dict[int, float] = {
    Qt.Key.Key_Up: 0.5, Qt.Key.Key_Plus: 0.5, Qt.Key.Key_Equal: 0.5, Qt.Key.Key_Down: 2, Qt.Key.Key_Minus: 2,
}  # fmt: skip


class TrendCanvas(QWidget):
    """Set its attributes, then call `update`."""

    moved = Signal()  # by the user

    def __init__(self, window: TimeWindow) -> None:
        super().__init__()
        self.time_window = window
        self.project: Project | None = None
        self.panes: Sequence[Pane] = ()
        self.traces: Mapping[str, Trace] = {}
        self.marks: Sequence[Mark] = ()
        self.live_readings: Mapping[str, tuple[str, bool]] = {}
        self.shows_limits = True
        self._pointer: QPointF | None = None
        self._held_at: QPointF | None = None
        self._is_dragging = self._is_selecting = False
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Trend charts")
        self.setMinimumSize(400, 240)

    @property
    def plot_width_px(self) -> float:
        return max(self.width() / self._columns - sum(margins_px(self.font())), 1)

    @property
    def cursor_s(self) -> float | None:
        if self._pointer is None or not 0 <= (share := self._share_at(self._pointer)) <= 1:
            return None
        return self.time_window.from_s + share * self.time_window.span_s

    def readout(self) -> list[str]:
        """Of the chart under the pointer."""
        if not (self.project and self._pointer) or (time_s := self.cursor_s) is None:
            return []
        near_s = _NEAR_PX * self.time_window.span_s / self.plot_width_px
        marks = [mark for mark in self.marks if abs(mark.time_s - time_s) <= near_s]
        for pane, cell in zip(self.panes, self._cells(), strict=True):
            if cell.contains(self._pointer):
                return readout_lines(self.project, pane, self.traces, time_s, marks)
        return []

    def paintEvent(self, _event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme().panel))
            if not (self.project and self.panes):
                painter.setPen(QColor(theme().muted))
                text = "There are no charts. Add one under Tags." if self.project else "Waiting for the first scan."
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, text)
                return
            scene = self._scene(self.project)
            for index, (pane, cell) in enumerate(zip(self.panes, self._cells(), strict=True)):
                PanePainter(painter, scene, pane, cell).paint(index + self._columns >= len(self.panes))
            self._paint_cursor(painter)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() is Qt.MouseButton.LeftButton:
            self._held_at = self._pointer = event.position()
            self._is_dragging, self._is_selecting = False, bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position()
        if self._held_at is not None:
            moved_px = self._pointer.x() - self._held_at.x()
            self._is_dragging |= abs(moved_px) > _NEAR_PX  # a shaky click must not pause the view
            if self._is_dragging and moved_px and not self._is_selecting:
                self.time_window.pan(-moved_px * self.time_window.span_s / self.plot_width_px)
                self._held_at = self._pointer
                self.moved.emit()
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._held_at is not None and self._is_selecting and self._is_dragging:
            window, start = self.time_window, self._share_at(self._held_at)
            shares = sorted((start, start + (event.position().x() - self._held_at.x()) / self.plot_width_px))
            window.show(*(window.from_s + min(max(share, 0), 1) * window.span_s for share in shares))
            self.moved.emit()
        self._held_at = None
        self.update()

    def leaveEvent(self, _event: QEvent) -> None:
        self._pointer = None
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        anchor = min(max(self._share_at(event.position()), 0), 1)
        self.time_window.zoom(_WHEEL_ZOOM ** (event.angleDelta().y() / 120), anchor)
        self.moved.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        window, key = self.time_window, event.key()
        if key in _PAN_KEYS:
            window.pan(_PAN_KEYS[key] * window.span_s)
        elif key in _ZOOM_KEYS:
            window.zoom(_ZOOM_KEYS[key])
        elif key == Qt.Key.Key_Space and window.is_live:
            window.is_live = False
        elif key in (Qt.Key.Key_Space, Qt.Key.Key_End):
            window.follow()
        else:
            super().keyPressEvent(event)
            return
        self.moved.emit()

    @property
    def _columns(self) -> int:
        return min(max(ceil(len(self.panes) / _MOST_ROWS), 1), 3)

    def _cells(self) -> list[QRectF]:
        columns, rows = self._columns, max(ceil(len(self.panes) / self._columns), 1)
        width, height = self.width() / columns, (self.height() - self.fontMetrics().height()) / rows
        return [QRectF(at % columns * width, at // columns * height, width, height) for at in range(len(self.panes))]

    def _share_at(self, point: QPointF) -> float:
        return (point.x() % (self.width() / self._columns) - margins_px(self.font())[0]) / self.plot_width_px

    def _scene(self, project: Project) -> Scene:
        window, cursor_s, readings = self.time_window, self.cursor_s, self.live_readings
        if cursor_s is not None or not window.is_live:
            tags = (line.tag for pane in self.panes for line in pane.chart.lines)
            readings = {tag: reading_at(project, tag, self.traces.get(tag), cursor_s or window.to_s) for tag in tags}
        most_ticks = int(self.plot_width_px / self.fontMetrics().horizontalAdvance("88:88:88 888"))
        ticks = time_ticks(window.from_s, window.to_s, most_ticks, project.site.zone)
        marks = [mark for mark in self.marks if window.from_s <= mark.time_s <= window.to_s]
        return Scene(window, self.traces, readings, ticks, marks, self.shows_limits)

    def _paint_cursor(self, painter: QPainter) -> None:
        if self._pointer is None:
            return
        colour = QColor(theme().accent)
        painter.setPen(line_pen(colour))
        if self._held_at is not None and self._is_selecting:
            colour.setAlpha(60)
            painter.fillRect(QRectF(self._held_at.x(), 0, self._pointer.x() - self._held_at.x(), self.height()), colour)
        if lines := self.readout():
            for cell in self._cells():
                x = cell.left() + self._pointer.x() % cell.width()
                painter.drawLine(QLineF(x, cell.top() + self.fontMetrics().height() + 4, x, cell.bottom() - 4))
            paint_readout(painter, lines, self._pointer, QRectF(self.rect()))
