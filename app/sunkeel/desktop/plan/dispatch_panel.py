"""The demand, its shares and the SOCs: planned against delivered."""

from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from plcconfig.days import HOUR_S
from plcconfig.project import Project
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.dispatch_text import outlook_text
from sunkeel.desktop.drawing.charts import GREY, INK, ZERO_LINE, Chart, Line, unit_lines
from sunkeel.desktop.drawing.curves import with_gaps
from sunkeel.desktop.drawing.plots import TrendFeed, add_time_plot, pen, show_span
from sunkeel.desktop.importing.dialog import ImportDialog, choose_series_file
from sunkeel.desktop.widgets import button, choice, confirmed, label, row
from sunkeel.protocol.client import Snapshot
from sunkeel.protocol.dispatch import SET_DEMAND, DemandProfile
from sunkeel.protocol.history import TREND_TAG_LIMIT, TrendReply, TrendRequest
from sunkeel.protocol.plan import DispatchView
from sunkeel.series.series import Array, Series
from sunkeel.series_file import SeriesFile

_POINTS = 600
_REACHES_S = {"± 10 min": 600.0, "± 1 h": HOUR_S, "± 4 h": 4 * HOUR_S, "± 12 h": 12 * HOUR_S}
_DEMAND, _DELIVERED = "dispatch.demand_kw", "dispatch.delivered_kw"
_LOAD = "Load a demand"
_WITHDRAWING = "Storage will stop following the grid operator's demand, and every profile that waits is dropped."
_KEY = "Dashed: planned. Solid: what happened. Positive power discharges. The upright line is now."


class DispatchPanel(QWidget):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self.summary = label(wrap=True)
        self.reach = choice("Time shown", _REACHES_S)
        self.reach.setCurrentIndex(1)
        self.load = button(f"{_LOAD}…", self._choose_demand)
        self.withdraw = button("Withdraw it", self._withdraw)
        replan = button("Re-plan now", lambda: connection.ask(lambda client: client.replan()))
        self._canvas, self._feed = pg.GraphicsLayoutWidget(), TrendFeed(connection, self._draw_past)
        self._plots: list[tuple[Any, Any]] = []  # each with its line for now
        self.past: dict[str, Any] = {}  # by tag
        self.ahead: dict[str, Any] = {}  # by the share's column
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row(self.summary, self.reach, self.load, self.withdraw, replan))
        layout.addWidget(self._canvas, 1)
        layout.addWidget(label(_KEY, muted=True, wrap=True))

    def show_snapshot(self, snapshot: Snapshot, view: DispatchView) -> None:
        self._project, self._now_s = snapshot.project, snapshot.time_s or 0.0
        if not self._plots:
            self._lay_out(snapshot.project)
        self.summary.setText(outlook_text(snapshot, view))
        self.withdraw.setEnabled(any(end_s > self._now_s for _, end_s in view.spans_s))
        if now_s := snapshot.time_s:
            reach_s = self.reach.currentData()
            self._draw_ahead(view, now_s, now_s + reach_s)
            for plot, now_line in self._plots:
                show_span(plot, snapshot.project, now_s - reach_s, now_s + reach_s)
                now_line.setValue(now_s)
            self._feed.refresh(
                TrendRequest(tags=list(self.past)[:TREND_TAG_LIMIT], from_s=now_s - reach_s, to_s=now_s, points=_POINTS)
            )

    def load_demand(self, path: Path) -> ImportDialog:
        def use(file: SeriesFile, series: Series) -> None:
            self._connection.call(SET_DEMAND, DemandProfile.of(series, self._now_s, str(file.path)))

        dialog = ImportDialog(self, _LOAD, path, self._project, "demand", use)
        dialog.show()  # not modal: the emergency stop must stay in reach
        return dialog

    def _choose_demand(self) -> None:
        if path := choose_series_file(self, _LOAD):
            self.load_demand(path)

    def _withdraw(self) -> None:
        if confirmed(self, _WITHDRAWING, "Withdraw the demand"):
            self._connection.call(SET_DEMAND, DemandProfile(demand_kw=[]))

    def _lay_out(self, project: Project) -> None:
        totals = Line(_DEMAND, "demand", GREY), Line(_DELIVERED, "all storage", INK)
        charts = (
            Chart("Demand and delivery, kW", totals, ZERO_LINE),
            Chart("Shares, kW", unit_lines(project, "p_kw"), ZERO_LINE),
            Chart("State of charge, %", unit_lines(project, "soc_used")),
        )
        for index, chart in enumerate(charts):
            plot = add_time_plot(self._canvas, index, 0, chart)
            for value, colour in chart.limits:
                plot.addItem(pg.InfiniteLine(value, angle=0, pen=pen(colour, Qt.PenStyle.DotLine)))
            plot.addItem(now_line := pg.InfiniteLine(angle=90, pen=pen(GREY)), ignoreBounds=True)
            self._plots.append((plot, now_line))
            for tag, _, colour in chart.lines:
                dashed = pen(colour, Qt.PenStyle.DashLine)
                self.past[tag] = plot.plot(pen=pen(colour), connect="finite")
                column = tag.removeprefix("dispatch.").replace(".", "_").removesuffix("_used")
                self.ahead[column] = plot.plot(pen=pen(colour) if tag == _DEMAND else dashed)
                if tag.endswith(".p_kw"):
                    self.past[tag.replace(".p_kw", ".share_kw")] = plot.plot(pen=dashed, connect="finite")

    def _draw_ahead(self, view: DispatchView, from_s: float, to_s: float) -> None:
        """Only what is in view is drawn, as it alone should set the axes."""
        edges_s, columns = np.array(view.edges_s), {name: np.array(values) for name, values in view.columns.items()}
        steps = np.flatnonzero((edges_s[1:] > from_s) & (edges_s[:-1] < to_s))
        if not len(steps):
            for curve in self.ahead.values():
                curve.setData([], [])
            return
        columns["delivered_kw"] = np.sum([columns[f"{name}_p_kw"] for name in self._project.storage], axis=0)
        stairs_s: Array = np.maximum(np.column_stack([edges_s[steps], edges_s[steps + 1]]).ravel(), from_s)
        for name, curve in self.ahead.items():
            if name.endswith("_soc"):
                curve.setData(edges_s[steps + 1], 100 * columns[name][steps])
            else:
                curve.setData(stairs_s, np.repeat(columns[name][steps], 2))

    def _draw_past(self, _request: TrendRequest, reply: TrendReply) -> None:
        for tag, curve in reply.curves.items():
            values = np.array(curve.means) * (100 if tag.endswith(".soc_used") else 1)
            self.past[tag].setData(*with_gaps(np.array(curve.times_s), values, reply.width_s))
