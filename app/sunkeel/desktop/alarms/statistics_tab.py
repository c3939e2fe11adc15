"""The load that alarms put on the operator, and the alarms that cause it."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QVBoxLayout

from plcconfig.days import DAY_S, HOUR_S
from plcconfig.project import Project
from sunkeel.alarms.statistics import CHATTER_COUNT, CHATTER_S, FLOOD_ABOVE, PERIOD_S, STALE_S, AlarmStatistics
from sunkeel.desktop.alarms.alarm_text import duration_text
from sunkeel.desktop.alarms.query_tab import QueryTab
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.drawing.plots import hold_still, show_span
from sunkeel.desktop.theme import theme
from sunkeel.desktop.value_text import time_text
from sunkeel.desktop.widgets import TextTable, choice, label, row
from sunkeel.protocol.alarms import MOST_COUNTED, STATISTICS, StatisticsReply, StatisticsRequest

_SPANS_S = (HOUR_S, 12 * HOUR_S, DAY_S, 7 * DAY_S, 30 * DAY_S)


class StatisticsTab(QueryTab[StatisticsRequest, StatisticsReply]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, STATISTICS)
        self.span = choice("Span", {f"Last {duration_text(span_s)}": span_s for span_s in _SPANS_S})
        self.span.setCurrentIndex(1)
        self._chart = _chart()
        self._bars = self._chart.plot(stepMode="center", fillLevel=0, brush=theme().accent, pen=theme().accent)
        self.frequent, self.floods = (
            TextTable(("Alarm", "Times"), "Alarm"),
            TextTable(("From", "For", "Alarms"), "From"),
        )
        self.chattering, self.stale = TextTable(("Alarm", "Times"), "Alarm"), TextTable(("Alarm", "For"), "Alarm")
        grid = QGridLayout()
        for heading, widget, top, left, width in (
            ("Alarms per 10 minutes", self._chart, 0, 0, 3),
            (f"Floods: over {FLOOD_ABOVE} in 10 minutes", self.floods, 2, 0, 1),
            (f"Chattering: {CHATTER_COUNT} or more times in {CHATTER_S} s", self.chattering, 2, 1, 1),
            (f"Stale: active for over {duration_text(STALE_S)}", self.stale, 2, 2, 1),
        ):
            grid.addWidget(label(heading, bold=True), top, left, 1, width)
            grid.addWidget(widget, top + 1, left, 1, width)
            grid.setColumnStretch(left, 1)
        grid.addWidget(label("Ten most frequent", bold=True), 0, 3)
        grid.addWidget(self.frequent, 1, 3, 3, 1)
        grid.setColumnStretch(3, 1)
        grid.setRowStretch(1, 3)
        grid.setRowStretch(3, 2)
        layout = QVBoxLayout(self)
        layout.addLayout(row(self.summary, self.span))
        layout.addLayout(grid, 1)

    def request(self) -> StatisticsRequest:
        return StatisticsRequest(span_s=self.span.currentData())

    def show_reply(self, project: Project, reply: StatisticsReply) -> None:
        found = reply.statistics
        self.summary.setText(
            f"Alarms raised: {sum(found.per_period):,}.  Most in 10 minutes: {max(found.per_period)}.  "
            f"Most in an hour: {found.most_in_an_hour}."
            + ("" if reply.is_complete else f"  Only the newest {MOST_COUNTED:,} are counted.")
        )
        self._draw(project, found)
        self.frequent.show_rows((name, str(count)) for name, count in found.most_frequent)
        self.chattering.show_rows((name, str(count)) for name, count in found.chattering)
        self.stale.show_rows((name, duration_text(age_s)) for name, age_s in found.stale)
        self.floods.show_rows(
            (
                time_text(project, flood.from_s, "%d %b %H:%M"),
                duration_text(flood.to_s - flood.from_s),
                str(flood.count),
            )
            for flood in reversed(found.floods)
        )

    def _draw(self, project: Project, found: AlarmStatistics) -> None:
        edges_s = found.first_period_s + PERIOD_S * np.arange(len(found.per_period) + 1)
        self._bars.setData(edges_s, np.array(found.per_period))
        show_span(self._chart, project, edges_s[0], edges_s[-1])
        self._chart.setYRange(0, 1.2 * max(FLOOD_ABOVE, *found.per_period), padding=0)


def _chart() -> pg.PlotWidget:
    chart = pg.PlotWidget(axisItems={"bottom": pg.DateAxisItem(utcOffset=0)})
    hold_still(chart)
    chart.setMinimumHeight(120)
    chart.getPlotItem().setContentsMargins(4, 10, 16, 4)
    dashes = pg.mkPen(theme().muted, style=Qt.PenStyle.DashLine)
    words = {"color": theme().muted, "position": 0.04}
    chart.addItem(pg.InfiniteLine(FLOOD_ABOVE, angle=0, pen=dashes, label="flood", labelOpts=words))
    return chart
