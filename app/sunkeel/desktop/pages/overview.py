"""The plant at a glance."""

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from plcconfig.project import Project
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.drawing.charts import power_chart, storage_chart
from sunkeel.desktop.drawing.plots import TrendGrid
from sunkeel.desktop.limiting import limiting_text
from sunkeel.desktop.overview.diagram import Diagram
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.polling import Poll
from sunkeel.desktop.value_text import number_text, time_text
from sunkeel.desktop.widgets import label, scrolling
from sunkeel.protocol.client import Snapshot
from sunkeel.protocol.operating import TODAY
from sunkeel.protocol.totals import Totals
from sunkeel.studies.wording import MISSING, compliance_percent

_SPAN_S = 900


class OverviewPage(Page):
    title = "Overview"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.limiting, self.scores = label(scale=1.15), label()
        for line in (self.limiting, self.scores):
            line.setMinimumWidth(1)
        self.diagram, self.trends, self._today = Diagram(), TrendGrid(connection), Poll(connection, TODAY)
        self._body = QHBoxLayout()
        self._body.addWidget(scrolling(self.diagram))
        self._body.addWidget(self.trends, 3)
        layout = QVBoxLayout(self)
        layout.addWidget(self.limiting)
        layout.addLayout(self._body, 1)
        layout.addWidget(self.scores)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        project, today = snapshot.project, self._today.latest()
        self.limiting.setText(limiting_text(snapshot))
        self.scores.setText(_scores_text(project, today.totals) if today and today.totals.since_s else "")
        self._body.setStretch(0, min(1 + len(project.storage), 6))
        self.diagram.show_snapshot(snapshot)
        if snapshot.time_s:
            self.trends.follow(project, [power_chart(), storage_chart(project)], snapshot.time_s, _SPAN_S)


def _scores_text(project: Project, totals: Totals) -> str:
    def energy(kwh: float) -> str:
        return number_text(project, "pv.p_kw", kwh) + "h"

    judged, compliant, swing_kw = totals.daylight_scans, totals.compliant_scans, totals.worst_swing_kw
    compliance = f"{compliance_percent(compliant / judged)} %" if judged else "no daylight"
    return "  ·  ".join(
        [
            f"Today since {time_text(project, totals.since_s, '%H:%M')}, under {project.control.strategy}",
            f"Ramp compliance {compliance}",
            f"Worst swing {MISSING if swing_kw is None else number_text(project, 'pcc.ramp_kw', swing_kw)}",
            f"Broken scans {judged - compliant:,}",
            f"Exported {energy(totals.exported_kwh)}",
            f"Curtailed {energy(totals.curtailed_kwh)}",
            f"Peak {number_text(project, 'pcc.s_kva', totals.peak_kva)}",
        ]
    )
