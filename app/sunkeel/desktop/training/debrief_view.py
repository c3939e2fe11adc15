"""One attempt, beside what doing nothing would have given."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QTabWidget, QVBoxLayout, QWidget

from plcconfig.errors import SunkeelError
from sunkeel.desktop.drawing.charts import GREY, INK, Chart, Line, unit_colour
from sunkeel.desktop.drawing.plots import add_time_plot, pen
from sunkeel.desktop.theme import theme
from sunkeel.desktop.widgets import TextTable, button, column, label, prose, row
from sunkeel.training.debrief import MARKS, Debrief, Outcome, clock_text, figure_rows

_SYMBOLS = {"event": "s", "instructor": "s", "alarm": "t1", "action": "o"}
_KEY = "Solid: this attempt. Dashed: doing nothing. ■ event, ▲ alarm, ● your action."


def objective_rows(outcomes: Iterable[Outcome]) -> list[tuple[str, str, str]]:
    return [(MARKS[each.standing], each.text, f"{each.standing}: {each.detail}".strip(": ")) for each in outcomes]


class DebriefView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.lesson, self.saved = label(bold=True, scale=1.3), prose(), label(_KEY, muted=True, wrap=True)
        self.objectives = TextTable(("", "Objective", "Result"), wide="Objective", wrap=True)
        self.figures = TextTable(("Figure", "You", "Doing nothing"), wide="Figure")
        self.timeline = TextTable(("At", "Kind", "What happened"), wide="What happened", wrap=True)
        self._canvas = pg.GraphicsLayoutWidget()
        self.tabs = QTabWidget()
        self.tabs.addTab(column(self.objectives, self.lesson), "Objectives and lesson")
        self.tabs.addTab(self.figures, "Figures")
        self.tabs.addTab(self.timeline, "Timeline")
        body = QHBoxLayout()
        body.addWidget(self.tabs, 1)
        body.addWidget(column(self._canvas, self.saved, stretch=0), 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row(self.verdict, None, button("Save as a page…", self._choose_file)))
        layout.addLayout(body, 1)

    def show_debrief(self, debrief: Debrief) -> None:
        self._debrief, run = debrief, debrief.run
        self.verdict.setText(f"{debrief.title}: {debrief.verdict}")
        self.lesson.setPlainText(debrief.lesson)
        self.objectives.show_rows(objective_rows(run.objectives))
        self.figures.show_rows(figure_rows(debrief))
        self.timeline.show_rows((clock_text(each.at_s), each.kind, each.text) for each in run.timeline)
        units = [name.removesuffix("_soc") for name in run.curves if name.endswith("_soc")]
        socs = tuple(Line(f"{name}_soc", name, unit_colour(index)) for index, name in enumerate(units))
        charts = (
            Chart("Power, kW", (Line("pv_available_kw", "PV available", GREY), Line("pcc_p_kw", "PCC", INK))),
            Chart("PCC voltage, pu", (Line("pcc_v_pu", "PCC", INK),)),
            Chart("State of charge, %", socs, factor=100),
        )
        self._canvas.clear()
        for index, chart in enumerate(charts):
            self._draw(add_time_plot(self._canvas, index, 0, chart), chart, is_marked=index == 0)

    def save(self, path: Path) -> None:
        from sunkeel.training.page import write_debrief

        try:
            write_debrief(path, self._debrief)
        except SunkeelError as error:
            self.saved.setText(str(error))
        else:
            self.saved.setText(f"Saved as {path}. {_KEY}")

    def _draw(self, plot: Any, chart: Chart, is_marked: bool) -> None:
        run, idle = self._debrief.run, self._debrief.idle
        plot.getAxis("bottom").tickStrings = lambda values, *_: [clock_text(max(at_s, 0)) for at_s in values]
        for line in chart.lines:
            if idle:
                dashed = pen(line.colour, Qt.PenStyle.DashLine)
                plot.plot(idle.times_s, chart.factor * np.array(idle.curves[line.tag]), pen=dashed)
            plot.plot(run.times_s, chart.factor * np.array(run.curves[line.tag]), pen=pen(line.colour))
        if is_marked and (moments := [each for each in run.timeline if each.kind in _SYMBOLS]):
            top_kw = max(run.curves["pv_available_kw"]) or 1.0
            heights = [top_kw * (1.1 + 0.1 * (each.kind == "action")) for each in moments]
            symbols, times_s = [_SYMBOLS[each.kind] for each in moments], [each.at_s for each in moments]
            plot.plot(times_s, heights, pen=None, symbol=symbols, symbolSize=9, symbolBrush=theme().accent)

    def _choose_file(self) -> None:
        suggested = f"{self._debrief.scenario}-debrief.html"
        if name := QFileDialog.getSaveFileName(self, "Save the debrief", suggested, "Web page (*.html)")[0]:
            self.save(Path(name))
