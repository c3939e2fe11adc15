"""The plant at a glance."""

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from sunkeel.desktop.charts import power_chart, storage_chart
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.diagram import Diagram
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.plots import TrendGrid
from sunkeel.desktop.widgets import label
from sunkeel.desktop.wording import limiting_text
from sunkeel.runtime.operator_client import Snapshot

_SPAN_S = 900


class OverviewPage(Page):
    title = "Overview"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.limiting = label(scale=1.2)
        self.diagram = Diagram()
        self.trends = TrendGrid(connection)
        body = QHBoxLayout()
        body.addWidget(self.diagram, 4)
        body.addWidget(self.trends, 5)
        layout = QVBoxLayout(self)
        layout.addWidget(self.limiting)
        layout.addLayout(body, 1)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        project = snapshot.project
        self.limiting.setText(limiting_text(snapshot))
        self.diagram.show_snapshot(snapshot)
        if snapshot.time_s:
            self.trends.follow(project, [power_chart(), storage_chart(project)], snapshot.time_s, _SPAN_S)
