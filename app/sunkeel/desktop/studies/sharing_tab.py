"""A demand shared between batteries, set beside an equal split."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QVBoxLayout, QWidget

from plcconfig.project import Project
from sunkeel.desktop.drawing.charts import GREY, INK, unit_colour
from sunkeel.desktop.studies.tab import StudyTab
from sunkeel.desktop.studies.tasks import share_demand
from sunkeel.desktop.studies.time_plot import TimePlot
from sunkeel.desktop.theme import theme
from sunkeel.desktop.value_text import time_text
from sunkeel.desktop.widgets import TextTable, label
from sunkeel.studies.share import ShareResult
from sunkeel.studies.wording import describe

_MOST_SHORTFALLS = 100


class SharingTab(StudyTab[ShareResult]):
    title = "Sharing"
    purpose = "Run splits a demand between the project's batteries so that they wear least."
    preset = "twin-battery-10kw"
    figure_columns = ("Figure", "Shared", "Equal split")
    report_writer = "sunkeel.studies.report.share:write_share_report"

    def fits(self, project: Project) -> bool:
        return sum(not unit.is_supercapacitor for unit in project.units) > 1

    def add_options(self) -> None:
        self.demand = self.add_series("Demand", "Four generated days", "demand")

    def work(self) -> Callable[..., ShareResult]:
        return partial(share_demand, demand=self.demand.file)

    def figures_of(self, project: Project, result: ShareResult) -> list[tuple[str, str, str]]:
        rows, equal = [], result.figures(result.equal)
        for key, value in result.figures(result.share).items():
            name, digits, unit = describe(key, value)
            rows.append((f"{name}, {unit}" if unit else f"{name} term", digits, describe(key, equal[key])[1]))
        return rows

    def view_of(self, project: Project, result: ShareResult) -> QWidget:
        return _SharingView(project, result)


class _SharingView(QWidget):
    def __init__(self, project: Project, result: ShareResult) -> None:
        super().__init__()
        share, demand = result.share, result.share.demand
        span = project, demand.start_s, demand.end_s
        self.total = TimePlot("Demand, kW", *span)
        self.shares = TimePlot("Each battery's discharge, kW", *span)
        self.socs = TimePlot("State of charge, %, with its limits", *span)
        edges_s = np.append(demand.times_s, demand.end_s)
        held_s = np.repeat(edges_s, 2)[1:-1]
        self.total.add_line("asked", GREY, held_s, np.repeat(demand.values, 2))
        self.total.add_line("delivered", INK, held_s, np.repeat(share.total_kw, 2))
        for index, unit in result.request.batteries.items():
            name, colour = share.unit_names[index], unit_colour(index)
            self.shares.add_line(name, colour, held_s, np.repeat(share.units_kw[index], 2))
            self.socs.add_line(name, colour, edges_s, 100 * np.append(result.request.socs[index], share.socs[index]))
            for limit in (unit.soc_min, unit.soc_max):
                self.socs.add_limit(100 * limit, colour)
        self.verdict = label(_verdict(project, result), bold=True, wrap=True)
        self.shortfalls = TextTable(("From", "To", "Worst, kW", "Missed, kWh"), "Missed, kWh")
        self.shortfalls.setMaximumHeight(7 * self.fontMetrics().lineSpacing())
        self._show_shortfalls(project, result)
        layout = QVBoxLayout(self)
        layout.addWidget(self.verdict)
        for plot in (self.total, self.shares, self.socs):
            layout.addWidget(plot, 1)
        layout.addWidget(self.shortfalls)
        self.shortfalls.setVisible(bool(share.shortfalls))

    def _show_shortfalls(self, project: Project, result: ShareResult) -> None:
        largest = sorted(result.share.shortfalls, key=lambda each: -each.energy_kwh)[:_MOST_SHORTFALLS]
        shade, rows = QColor(theme().doubt), []
        shade.setAlpha(50)
        for each in sorted(largest, key=lambda each: each.from_s):
            times = [time_text(project, time_s, "%Y-%m-%d %H:%M") for time_s in (each.from_s, each.to_s)]
            rows.append((*times, f"{each.worst_kw:,.3f}", f"{each.energy_kwh:,.3f}"))
            band = pg.LinearRegionItem((each.from_s, each.to_s), brush=shade, pen=pg.mkPen(shade), movable=False)
            self.total.plot.addItem(band, ignoreBounds=True)
        self.shortfalls.show_rows(rows)


def _verdict(project: Project, result: ShareResult) -> str:
    shortfalls, band = result.share.shortfalls, f"{project.sharing.delta:.0%}"
    sentences = [f"The batteries follow the demand within {band} throughout."]
    if shortfalls:
        missed_kwh = sum(each.energy_kwh for each in shortfalls)
        shown = f"The {_MOST_SHORTFALLS} largest" if len(shortfalls) > _MOST_SHORTFALLS else "The"
        sentences = [
            f"The batteries miss the demand by more than {band}, by {missed_kwh:,.3f} kWh in all.",
            f"{shown} shortfalls are shaded, and listed below.",
        ]
    return " ".join(sentences + result.warnings()[len(shortfalls) :])
