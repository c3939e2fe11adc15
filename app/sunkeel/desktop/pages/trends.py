"""Live trends against their limits."""

from PySide6.QtWidgets import QComboBox, QVBoxLayout

from sunkeel.desktop.charts import trend_charts
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.plots import TrendGrid
from sunkeel.desktop.widgets import label, row
from sunkeel.runtime.operator_client import Snapshot

_SPANS_S = {"2 minutes": 120, "15 minutes": 900, "1 hour": 3600, "6 hours": 21_600, "24 hours": 86_400}


class TrendsPage(Page):
    title = "Trends"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.span = QComboBox()
        self.span.addItems(list(_SPANS_S))
        self.span.setCurrentText("15 minutes")
        self.trends = TrendGrid(connection, columns=2)
        layout = QVBoxLayout(self)
        layout.addLayout(row(label("Show the last"), self.span, None, label("Dashed lines are limits.", muted=True)))
        layout.addWidget(self.trends, 1)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if snapshot.time_s:
            span_s = _SPANS_S[self.span.currentText()]
            self.trends.follow(snapshot.project, trend_charts(snapshot.project), snapshot.time_s, span_s)
