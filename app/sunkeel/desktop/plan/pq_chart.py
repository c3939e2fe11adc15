"""The plant's operating point among its limits, in the plane of reactive and active power."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from plcconfig.project import Project
from sunkeel.desktop.drawing.charts import GREY, INK
from sunkeel.desktop.drawing.plots import hold_still, pen
from sunkeel.desktop.theme import theme
from sunkeel.desktop.value_text import good_value
from sunkeel.desktop.widgets import label
from sunkeel.protocol.client import Snapshot

_POINTS = 120
_KEY = (
    "◆ now, • planned periods. Solid: the grid's rating. Dashed: the voltage band, at nominal grid voltage. "
    "Dotted: the inverters' range."
)


class PqChart(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._project: Project | None = None
        self._plot = plot = pg.PlotWidget()
        hold_still(plot)
        plot.showGrid(x=True, y=True, alpha=0.15)
        for side, text in (("left", "P at the PCC, kW"), ("bottom", "Q, kvar")):
            plot.setLabel(side, text)
            plot.getAxis(side).enableAutoSIPrefix(False)
        self._rating = plot.plot(pen=pen(INK))
        self._voltage = plot.plot(pen=pen(1, Qt.PenStyle.DashLine), connect="finite")
        self._reactive = plot.plot(pen=pen(GREY, Qt.PenStyle.DotLine), connect="finite")
        self._planned = plot.plot(pen=None, symbol="o", symbolSize=4, symbolPen=None, symbolBrush=theme().muted)
        self.now = plot.plot(pen=None, symbol="d", symbolSize=14, symbolPen=theme().field, symbolBrush=theme().text)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(plot, 1)
        layout.addWidget(label(_KEY, muted=True, wrap=True))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if snapshot.project is not self._project:
            self._project = snapshot.project
            self._draw_limits(snapshot.project)
        planned = snapshot.plan.columns
        self._planned.setData(planned.get("pcc_q_kvar", []), planned.get("pcc_p_kw", []))
        q_kvar, p_kw = good_value(snapshot, "pcc.q_kvar"), good_value(snapshot, "pcc.p_kw")
        self.now.setData(*(([], []) if q_kvar is None or p_kw is None else ([q_kvar], [p_kw])))

    def _draw_limits(self, project: Project) -> None:
        grid, most_kvar = project.grid, project.pv.reactive_limit_kvar
        low_kw, high_kw = -0.4 * grid.rating_kva, 1.1 * max(grid.rating_kva, project.pv.rating_kw)
        angles = np.linspace(0, 2 * np.pi, _POINTS)
        self._rating.setData(grid.rating_kva * np.cos(angles), grid.rating_kva * np.sin(angles))
        p_kw = [*np.linspace(low_kw, high_kw, _POINTS).tolist(), np.nan]
        edges_pu = 1 - grid.voltage_band_pu, 1 + grid.voltage_band_pu
        self._voltage.setData([grid.reactive_for_voltage_kvar(p, v_pu) for v_pu in edges_pu for p in p_kw], p_kw * 2)
        self._reactive.setData(np.repeat([-most_kvar, most_kvar], 3), [low_kw, high_kw, np.nan] * 2)
        reach_kvar = max(1.25 * most_kvar, 0.2 * grid.rating_kva)
        self._plot.setRange(xRange=(-reach_kvar, reach_kvar), yRange=(low_kw, high_kw), padding=0)
