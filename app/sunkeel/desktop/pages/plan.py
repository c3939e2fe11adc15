"""The day plan, or under dispatch the demand's shares, against what happened."""

from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from plcconfig.days import HOUR_S, day_around
from plcconfig.project import Project
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.drawing.charts import Chart, power_chart, storage_chart, unit_lines
from sunkeel.desktop.drawing.curves import with_gaps
from sunkeel.desktop.drawing.plots import TrendFeed, add_time_plot, pen, show_span
from sunkeel.desktop.importing.dialog import ImportDialog, choose_series_file
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.plan.dispatch_panel import DispatchPanel
from sunkeel.desktop.plan.pq_chart import PqChart
from sunkeel.desktop.value_text import number_text, time_text
from sunkeel.desktop.widgets import button, label, row
from sunkeel.protocol.client import Snapshot
from sunkeel.protocol.forecast import Forecast
from sunkeel.protocol.history import TrendReply, TrendRequest
from sunkeel.protocol.plan import SET_FORECAST, PlanView
from sunkeel.series.series import Series
from sunkeel.series_file import SeriesFile

_OUTCOME_POINTS = 720


class PlanPage(Page):
    title = "Plan"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.summary = label(wrap=True)
        self.replan = button("Re-plan now", lambda: connection.ask(lambda client: client.replan()))
        self._canvas = pg.GraphicsLayoutWidget()
        self._feed = TrendFeed(connection, self._draw_outcome)
        self._plan: PlanView | None = None
        self._project: Project | None = None
        self._plots: list[Any] = []
        self._curves: dict[str, tuple[Any, Any, float]] = {}  # planned, happened, factor
        self.pq = PqChart()
        self.note = label("Dashed: forecast and plan. Solid: what happened.", muted=True, wrap=True)
        self.folder = label(wrap=True)
        self.load = button("Load a forecast…", self._choose_forecast)
        built_in = button(
            "Use the built-in one", lambda: self._send(Forecast(pv_kw=[]), "The built-in forecast is in use.")
        )
        body = QHBoxLayout()
        body.addWidget(self._canvas, 5)
        body.addWidget(self.pq, 2)
        self._day, self.dispatch = QWidget(), DispatchPanel(connection)
        self.dispatch.hide()
        layout = QVBoxLayout(self._day)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row(self.summary, self.load, built_in, self.replan))
        layout.addWidget(self.folder)
        layout.addLayout(body, 1)
        layout.addWidget(self.note)
        either = QVBoxLayout(self)
        either.addWidget(self._day)
        either.addWidget(self.dispatch)

    def load_forecast(self, path: Path) -> ImportDialog:
        """The file is read here, and its quarter-hour means go to the controller."""
        assert self._project

        def use(file: SeriesFile, series: Series) -> None:
            done = f"{path.name} is in use until the controller restarts, or finds a new file in its folder."
            self._send(Forecast.of(series, self._now_s, str(file.path)), done)

        dialog = ImportDialog(self, "Load a forecast", path, self._project, "pv", use)
        dialog.show()  # not modal: the emergency stop must stay in reach
        return dialog

    def _choose_forecast(self) -> None:
        if self._project and (path := choose_series_file(self, "Load a forecast")):
            self.load_forecast(path)

    def _send(self, forecast: Forecast, done: str) -> None:
        self.connection.call(SET_FORECAST, forecast, lambda _: self.note.setText(done))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self._project = project = snapshot.project
        self._now_s = snapshot.time_s or 0.0
        view = snapshot.plan.dispatch
        self._day.setVisible(view is None)
        self.dispatch.setVisible(view is not None)
        if view:
            self.dispatch.show_snapshot(snapshot, view)
            return
        self.pq.show_snapshot(snapshot)
        if not self._plots:
            self._lay_out(project)
        if snapshot.plan is not self._plan:
            self._plan = snapshot.plan
            self.summary.setText(_summary_text(project, snapshot.plan))
            self.folder.setText(snapshot.plan.forecast_folder)
            self.folder.setVisible(bool(snapshot.plan.forecast_folder))
            self._draw_plan(snapshot.plan)
        if snapshot.time_s:
            from_s, to_s = day_around(snapshot.time_s, project.site.zone)
            for plot in self._plots:
                show_span(plot, project, from_s, to_s)
            now_s = snapshot.time_s + 0.001  # an earlier run of a simulation may hold the rest of the day
            points = ceil(_OUTCOME_POINTS * (now_s - from_s) / (to_s - from_s))
            self._feed.refresh(TrendRequest(tags=list(self._curves), from_s=from_s, to_s=now_s, points=points))

    def _lay_out(self, project: Project) -> None:
        socs = Chart("State of charge, %", unit_lines(project, "soc_used"), factor=100)
        for index, chart in enumerate((power_chart(), storage_chart(project), socs)):
            plot = add_time_plot(self._canvas, index, 0, chart)
            for line in chart.lines:
                planned = plot.plot(pen=pen(line.colour, Qt.PenStyle.DashLine))
                happened = plot.plot(pen=pen(line.colour), connect="finite")
                self._curves[line.tag] = planned, happened, chart.factor
            self._plots.append(plot)

    def _draw_plan(self, plan: PlanView) -> None:
        edges_s = np.array(plan.edges_s)
        for tag, (planned, _, factor) in self._curves.items():
            values = factor * np.array(
                plan.columns.get("pv_kw" if tag.startswith("pv.") else tag.replace(".", "_").removesuffix("_used"), [])
            )
            if tag.endswith(".soc_used"):
                planned.setData(edges_s[1:], values)
            else:
                planned.setData(np.repeat(edges_s, 2)[1:-1], np.repeat(values, 2))

    def _draw_outcome(self, _request: TrendRequest, reply: TrendReply) -> None:
        for tag, curve in reply.curves.items():
            _, happened, factor = self._curves[tag]
            happened.setData(*with_gaps(np.array(curve.times_s), factor * np.array(curve.means), reply.width_s))


def _summary_text(project: Project, plan: PlanView) -> str:
    failure = f"Planning failed: {plan.failure} " if plan.failure else ""
    if not plan.edges_s:
        return failure or "There is no plan: it is being made, or this strategy uses none."
    peak_kva = float(np.hypot(plan.columns["pcc_p_kw"], plan.columns["pcc_q_kvar"]).max())
    curtailed_kwh = float(np.diff(plan.edges_s) @ plan.columns["curtailed_kw"]) / HOUR_S
    return (
        f"{failure}Planned at {time_text(project, plan.edges_s[0])}: a peak of "
        f"{number_text(project, 'pcc.s_kva', peak_kva)}, and {curtailed_kwh:,.0f} kWh curtailed."
        + "".join(f" Shortfall: {shortfall}." for shortfall in plan.shortfalls)
    )
