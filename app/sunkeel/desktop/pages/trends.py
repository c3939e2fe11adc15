"""Any tags against their limits, from the last scan back through a year."""

from datetime import date
from functools import partial
from pathlib import Path
from time import monotonic

from PySide6.QtCore import QDate, Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QCalendarWidget,
    QCheckBox,
    QFileDialog,
    QHBoxLayout,
    QMenu,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidgetAction,
)
from shiboken6 import isValid

from plcconfig.days import DAY_S, day_around, local_date, moment_s
from plcconfig.errors import SunkeelError
from plcconfig.project import Project
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.trends.canvas import TrendCanvas
from sunkeel.desktop.trends.export import write_csv
from sunkeel.desktop.trends.layout_bar import LayoutBar
from sunkeel.desktop.trends.layouts import Layout, fitted, panes_of
from sunkeel.desktop.trends.loader import TrendLoader
from sunkeel.desktop.trends.painting import MARK_SIGNS
from sunkeel.desktop.trends.picker import TagPicker
from sunkeel.desktop.trends.readout import MOMENT
from sunkeel.desktop.trends.time_window import TimeWindow
from sunkeel.desktop.value_text import good_value, reading_text, time_text
from sunkeel.desktop.widgets import button, column, label, row
from sunkeel.protocol.client import Snapshot

_SPANS_S = {
    "2 min": 120, "15 min": 900, "1 h": 3600, "6 h": 21_600,
    "24 h": DAY_S, "7 d": 7 * DAY_S, "30 d": 30 * DAY_S, "1 year": 365 * DAY_S,
}  # fmt: skip
_FRAME_MS = 33
_LEAST_MOVE_PX = 0.2
_NEWS_LASTS_S = 8.0
_HINT = "Drag or ← → to pan. Wheel, + − or Shift-drag to zoom. Space to pause."


class TrendsPage(Page):
    title = "Trends"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.time_window = TimeWindow()
        self.loader = TrendLoader(connection, self.time_window, self._show_state)
        self.canvas, self.picker, self.layouts = TrendCanvas(self.time_window), TagPicker(), LayoutBar()
        self.pause = button("Pause", self._pause_or_follow)
        self.spans = {name: self._span_button(name) for name in _SPANS_S}
        self.calendar = QCalendarWidget()
        self.edit = QPushButton("Tags")
        self.limits = QCheckBox("Limits: ╌ control, ┈ alarm")
        self.events = QCheckBox(f"Events: {', '.join(f'{sign} {kind}' for kind, sign in MARK_SIGNS.items())}")
        self.period, self.news = label(), label(muted=True, wrap=True)
        self._project: Project | None = None
        self._tags: list[str] = []
        self._drawn_to_s = self._ticked_at = self._news_until = 0.0
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._lay_out()
        self._connect()
        self.setEnabled(False)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if not snapshot.time_s:
            return
        self.time_window.now_s, self.time_window.speed = snapshot.time_s, snapshot.speed
        self.time_window.glide(0)
        self.loader.note_time(snapshot.time_s)
        if snapshot.project is not self._project:
            layout = self._layout if self._project else self.layouts.last_used(snapshot.project)
            self._project = self.canvas.project = snapshot.project
            self.setEnabled(True)
            self.show_layout(layout)
        self.canvas.live_readings = {
            tag: (reading_text(snapshot, tag), good_value(snapshot, tag) is not None)
            for tag in self._tags
            if tag in snapshot.samples
        }
        self._show_state()

    def show_layout(self, layout: Layout) -> None:
        assert self._project
        self._layout = layout = fitted(self._project, layout)
        self._tags = sorted({tag for tags in layout for tag in tags})
        self.canvas.panes = panes_of(self._project, layout)
        self.picker.show_layout(self._project, layout)
        self.layouts.show_layout(self._project, layout)
        self._show_state()

    def export_csv(self, path: Path) -> None:
        assert self._project
        window, traces = self.time_window, self.loader.buffer.traces
        shown = {tag: traces[tag] for tag in self._tags if tag in traces}
        try:
            self._tell(f"Wrote {write_csv(path, self._project, shown, window.from_s, window.to_s):,} rows to {path}.")
        except SunkeelError as error:
            self._tell(str(error))

    def export_png(self, path: Path) -> None:
        is_saved = self._picture.grab().save(str(path), "PNG")
        self._tell(f"Wrote {path}." if is_saved else f"{path}: cannot be written. Check the path and its permissions.")

    def showEvent(self, _event: QShowEvent) -> None:
        self._timer.start()

    def hideEvent(self, _event: QHideEvent) -> None:
        self._timer.stop()

    def _lay_out(self) -> None:
        go_to, export = QPushButton("Day"), QPushButton("Export")
        go_to.setMenu(days := QMenu(go_to))
        (holder := QWidgetAction(days)).setDefaultWidget(self.calendar)
        days.addAction(holder)
        days.aboutToShow.connect(self._prepare_calendar)
        self.calendar.clicked.connect(days.close)
        export.setMenu(formats := QMenu(export))
        formats.addAction("Values, as CSV…", lambda: self._export("csv"))
        formats.addAction("Picture, as PNG…", lambda: self._export("png"))
        self._picture = column(row(self.period, None, self.limits, self.events), self.canvas)
        if inner := self._picture.layout():
            inner.setContentsMargins(0, 0, 0, 0)
            inner.setSpacing(2)
        body = QHBoxLayout()
        body.addWidget(self._picture, 1)
        body.addWidget(self.picker)
        layout = QVBoxLayout(self)
        layout.addLayout(row(self.pause, *self.spans.values(), go_to, None, self.layouts, self.edit, export))
        layout.addLayout(body, 1)
        layout.addWidget(self.news)
        self.picker.hide()
        self.setFocusProxy(self.canvas)

    def _connect(self) -> None:
        self.edit.setCheckable(True)
        self.edit.toggled.connect(self.picker.setVisible)
        self.edit.toggled.connect(lambda is_on: (self.picker.search if is_on else self.canvas).setFocus())
        for box in (self.limits, self.events):
            box.setChecked(True)
            box.toggled.connect(self._show_state)
        self.calendar.clicked.connect(self._show_day)
        self.canvas.moved.connect(self._show_state)
        self.picker.changed.connect(self.show_layout)
        self.picker.refused.connect(self._tell)
        self.layouts.chosen.connect(self.show_layout)
        self._timer.timeout.connect(self._next_frame)

    def _span_button(self, name: str) -> QToolButton:
        widget = QToolButton()
        widget.setText(name)
        widget.setCheckable(True)
        widget.clicked.connect(partial(self._show_span, name))
        return widget

    def _next_frame(self) -> None:
        window, now = self.time_window, monotonic()
        window.glide(now - self._ticked_at)
        self._ticked_at = now
        if self._project:
            width_px = self.canvas.plot_width_px
            self.loader.refresh(self._tags, int(width_px * self.devicePixelRatio()), self._project.control.scan_s)
            if abs(window.to_s - self._drawn_to_s) > _LEAST_MOVE_PX * window.span_s / width_px:
                self._drawn_to_s = window.to_s
                self.canvas.update()

    def _show_state(self) -> None:
        if not (isValid(self) and self._project):  # a reply may outlive the page
            return
        window, canvas = self.time_window, self.canvas
        canvas.traces, canvas.shows_limits = self.loader.buffer.traces, self.limits.isChecked()
        canvas.marks = self.loader.marks if self.events.isChecked() else ()
        canvas.update()
        self.pause.setText("Pause" if window.is_live else "Go live")
        for name, widget in self.spans.items():
            widget.setChecked(window.span_s == _SPANS_S[name])
        since, until = (time_text(self._project, edge_s, MOMENT) for edge_s in (window.from_s, window.to_s))
        self.period.setText(f"{'Live' if window.is_live else 'PAUSED'}: {since} to {until}")
        if monotonic() > self._news_until:
            self.news.setText(f"The charts are not up to date. {self.loader.failure}" if self.loader.failure else _HINT)

    def _tell(self, news: str) -> None:
        self._news_until = monotonic() + _NEWS_LASTS_S
        self.news.setText(news)

    def _pause_or_follow(self) -> None:
        if self.time_window.is_live:
            self.time_window.is_live = False
        else:
            self.time_window.follow()
        self._hand_back()

    def _show_span(self, name: str, _is_checked: bool = False) -> None:
        self.time_window.zoom(_SPANS_S[name] / self.time_window.span_s)
        self.time_window.span_s = _SPANS_S[name]  # without the rounding error
        self._hand_back()

    def _prepare_calendar(self) -> None:
        assert self._project
        window, zone = self.time_window, self._project.site.zone
        today, shown = (local_date(time_s, zone) for time_s in (window.now_s, window.to_s - 1))
        self.calendar.setDateRange(QDate(1972, 1, 1), QDate(today.year, today.month, today.day))
        self.calendar.setSelectedDate(QDate(shown.year, shown.month, shown.day))

    def _show_day(self, day: QDate) -> None:
        assert self._project
        zone = self._project.site.zone
        self.time_window.show(*day_around(moment_s(date(day.year(), day.month(), day.day()), zone), zone))
        self._hand_back()

    def _hand_back(self) -> None:
        """After a button, the keys move the charts again."""
        self.canvas.setFocus()
        self._show_state()

    def _export(self, suffix: str) -> None:
        name, _ = QFileDialog.getSaveFileName(self, "Export", f"trends.{suffix}", f"{suffix.upper()} (*.{suffix})")
        if name:
            (self.export_csv if suffix == "csv" else self.export_png)(Path(name))
