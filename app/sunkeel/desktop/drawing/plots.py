"""A grid of charts over plant time, fed from the controller's historian."""

import html
from collections.abc import Callable, Sequence
from datetime import datetime
from time import monotonic
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from plcconfig.project import Project
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.drawing.charts import Chart
from sunkeel.desktop.drawing.curves import envelope
from sunkeel.desktop.theme import line_width_px, theme
from sunkeel.protocol.history import TrendReply, TrendRequest

_AXIS_WIDTH = 52
_POINTS = 900
_SHORTEST_SPAN_S = 120


def pen(colour: int, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> Any:
    return pg.mkPen(theme().curves[colour], width=line_width_px(), style=style)


def hold_still(plot: Any) -> None:
    """The program sets its range, and the mouse does not."""
    plot.setMouseEnabled(x=False, y=False)
    plot.setMenuEnabled(False)
    plot.hideButtons()


def add_time_plot(canvas: Any, row: int, column: int, chart: Chart) -> Any:
    """The legend goes in the title, where it hides no data."""
    plot = canvas.addPlot(row, column, axisItems={"bottom": pg.DateAxisItem(utcOffset=0)})
    keys = [
        f'<span style="color: {theme().curves[line.colour]}">━ {html.escape(line.label)}</span>' for line in chart.lines
    ]
    title = " &nbsp; ".join([f"<b>{html.escape(chart.title)}</b>", *(keys if len(keys) > 1 else ())])
    plot.setTitle(title, color=theme().text, justify="left", size="9pt")
    plot.getAxis("left").setWidth(_AXIS_WIDTH)
    plot.getAxis("left").enableAutoSIPrefix(False)
    plot.showGrid(x=True, y=True, alpha=0.15)
    hold_still(plot)
    return plot


def show_span(plot: Any, project: Project, from_s: float, to_s: float) -> None:
    """The axis shows the site's clock, wherever this computer is."""
    offset = datetime.fromtimestamp(to_s, project.site.zone).utcoffset()
    plot.getAxis("bottom").utcOffset = -int(offset.total_seconds()) if offset else 0
    plot.setXRange(from_s, to_s, padding=0)


class TrendFeed:
    """Fetches trends with one request under way at most, and rests in proportion to what the last one cost."""

    def __init__(self, connection: Connection, on_reply: Callable[[TrendRequest, TrendReply], None]) -> None:
        self._connection, self._on_reply = connection, on_reply
        self._due_at = 0.0

    def refresh(self, request: TrendRequest) -> None:
        if (asked_at := monotonic()) < self._due_at:
            return
        self._due_at = float("inf")

        def finish(reply: TrendReply | str) -> None:
            self._due_at = monotonic() + 2 * (monotonic() - asked_at)
            if isinstance(reply, TrendReply):
                self._on_reply(request, reply)

        self._connection.ask(lambda client: client.trend(request), finish, finish)


class TrendGrid(QWidget):
    def __init__(self, connection: Connection, columns: int = 1) -> None:
        super().__init__()
        self._columns = columns
        self._canvas = pg.GraphicsLayoutWidget()
        self._feed = TrendFeed(connection, self._draw)
        self._charts: Sequence[Chart] = ()
        self._plots: list[Any] = []
        self.curves: dict[str, tuple[Any, float]] = {}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._canvas)

    def follow(self, project: Project, charts: Sequence[Chart], now_s: float, span_s: float) -> None:
        self._project = project
        if charts != self._charts:
            self._lay_out(charts)
        request = TrendRequest(tags=list(self.curves), from_s=now_s - span_s, to_s=now_s + 0.001, points=_POINTS)
        self._feed.refresh(request)

    def _lay_out(self, charts: Sequence[Chart]) -> None:
        self._canvas.clear()
        self._charts, self._plots, self.curves = charts, [], {}
        for index, chart in enumerate(charts):
            plot = add_time_plot(self._canvas, *divmod(index, self._columns), chart)
            for value, colour in chart.limits:
                plot.addItem(pg.InfiniteLine(value * chart.factor, angle=0, pen=pen(colour, Qt.PenStyle.DashLine)))
            for line in chart.lines:
                curve = plot.plot(pen=pen(line.colour), connect="finite")
                self.curves[line.tag] = curve, chart.factor
            self._plots.append(plot)

    def _draw(self, request: TrendRequest, reply: TrendReply) -> None:
        for tag in reply.curves.keys() & self.curves.keys():
            (curve, factor), (times_s, values) = self.curves[tag], envelope(reply.curves[tag], reply.width_s)
            curve.setData(times_s, values * factor)
        # A young history fills the chart rather than huddle at its edge.
        first_s = min((curve.times_s[0] for curve in reply.curves.values() if curve.times_s), default=request.from_s)
        from_s = max(request.from_s, min(first_s, request.to_s - _SHORTEST_SPAN_S))
        for plot in self._plots:
            show_span(plot, self._project, from_s, request.to_s)
