"""A feeder study's result: the diagram at the slider's time, above the voltage envelope, SOCs and lives."""

from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QGridLayout, QRadioButton, QSlider, QWidget

from plcconfig.days import DAY_S
from plcconfig.project import Project
from sunkeel.desktop.drawing.charts import GREY, INK, unit_colour
from sunkeel.desktop.studies.feeder_diagram import FeederDiagram
from sunkeel.desktop.studies.time_plot import TimePlot
from sunkeel.desktop.value_text import time_text
from sunkeel.desktop.widgets import button, label, row
from sunkeel.series.series import Array
from sunkeel.studies.feeder.result import PERIOD_S, FeederResult

_DAY = round(DAY_S / PERIOD_S)
_DETAILED_DAYS = 7  # of a longer study, the envelope shows each day's extremes, and SOCs the days around the cursor
_SOC_DAYS = 3


class FeederView(QWidget):
    """`choices` keeps the slider and the switch for the next view of the same result."""

    def __init__(self, project: Project, result: FeederResult, choices: dict[str, Any]) -> None:
        super().__init__()
        self._project, self._result, self._choices = project, result, choices
        self._is_long = len(result.times_s) > _DETAILED_DAYS * _DAY
        self._soc_span = slice(0)
        self.diagram = FeederDiagram(result)
        self.with_storage, self.without_storage = QRadioButton("With storage"), QRadioButton("Without storage")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Time")
        self.slider.setMaximum(len(result.times_s) - 1)
        self.slider.setPageStep(_DAY if self._is_long else 4)
        self.moment, self.verdict = label(bold=True), label()
        self.verdict.setMinimumWidth(40)
        self.worst = button("Worst moment", lambda: self.slider.setValue(self._worst_period(self._voltages_pu)))
        self._add_plots()
        layout = QGridLayout(self)
        layout.addLayout(row(self.with_storage, self.without_storage, None, self.moment, self.verdict), 0, 0, 1, 3)
        layout.addWidget(self.diagram, 1, 0, 1, 3)
        layout.addLayout(row(label("Time"), self.slider, self.worst), 2, 0, 1, 3)
        for place, (plot, width) in enumerate(((self.envelope, 4), (self.socs, 3), (self.lives, 3))):
            layout.addWidget(plot, 3, place)
            layout.setColumnStretch(place, width)
        layout.setRowStretch(1, 4)
        layout.setRowStretch(3, 3)

        seen, period, has_storage = choices.get("moment", (None, 0, True))
        if seen is not result:
            period, has_storage = self._worst_period(result.baseline_voltages_pu), True
        self.slider.setValue(period)
        (self.with_storage if has_storage else self.without_storage).setChecked(True)
        self.slider.valueChanged.connect(self._show_moment)
        self.with_storage.toggled.connect(self._show_moment)
        self.time_cursor.sigPositionChanged.connect(self._follow_cursor)
        self._show_moment()

    @property
    def _voltages_pu(self) -> Array:
        return self._result.voltages_pu if self.with_storage.isChecked() else self._result.baseline_voltages_pu

    def _worst_period(self, voltages_pu: Array) -> int:
        low, high = self._result.limits_pu
        return int(np.maximum(voltages_pu.max(axis=1) - high, low - voltages_pu.min(axis=1)).argmax())

    def _add_plots(self) -> None:
        result, times_s = self._result, self._result.times_s
        span = self._project, times_s[0], times_s[-1] + PERIOD_S
        self.envelope = TimePlot(f"Voltage range{' of each day' * self._is_long}, pu", *span)
        self.socs, self.lives = TimePlot("SOC, %", *span), TimePlot("Life left, %", *span)
        starts = np.arange(0, len(times_s), _DAY if self._is_long else 1)
        for name, colour, voltages_pu in (
            ("without storage", GREY, result.baseline_voltages_pu),
            ("with", INK, result.voltages_pu),
        ):
            for extreme in (np.minimum, np.maximum):
                values = extreme.reduceat(extreme.reduce(voltages_pu, axis=1), starts)
                self.envelope.add_line(name, colour, times_s[starts], values)
        for limit in result.limits_pu:
            self.envelope.add_limit(limit)
        self.socs.plot.setYRange(0, 100)
        for index, battery in enumerate(result.batteries):
            self.socs.add_line(battery.name, unit_colour(index), np.empty(0), np.empty(0))
            self.lives.add_line(battery.name, unit_colour(index), times_s + PERIOD_S, 100 * battery.life)
        self.time_cursor, self._soc_cursor = self.envelope.add_cursor(movable=True), self.socs.add_cursor()
        self.time_cursor.setBounds((times_s[0], times_s[-1]))

    def _follow_cursor(self) -> None:
        self.slider.setValue(round((self.time_cursor.value() - self._result.times_s[0]) / PERIOD_S))

    def _show_moment(self) -> None:
        period, has_storage = self.slider.value(), self.with_storage.isChecked()
        self._choices["moment"] = self._result, period, has_storage
        time_s, voltages_pu = float(self._result.times_s[period]), self._voltages_pu[period]
        self.diagram.show_voltages(voltages_pu, has_storage)
        sides = self.diagram.sides
        counts = [f"{sides.count(side)} too {word}" for side, word in ((1, "high"), (-1, "low")) if side in sides]
        verdict = ", ".join(counts) or "all within limits"
        self.verdict.setText(f"Buses at {voltages_pu.min():.3f} to {voltages_pu.max():.3f} pu: {verdict}")
        self.moment.setText(time_text(self._project, time_s, "%a %d %b %Y  %H:%M"))
        with QSignalBlocker(self.time_cursor):
            self.time_cursor.setValue(time_s)
        self._soc_cursor.setValue(time_s)
        self._show_socs(period)

    def _show_socs(self, period: int) -> None:
        times_s, span = self._result.times_s, slice(None)
        if self._is_long:
            first = min(max((period // _DAY - _SOC_DAYS // 2) * _DAY, 0), len(times_s) - _SOC_DAYS * _DAY)
            span = slice(first, first + _SOC_DAYS * _DAY)
        if span != self._soc_span:
            self._soc_span = span
            for battery in self._result.batteries:
                self.socs.curves[battery.name].setData(times_s[span] + PERIOD_S, 100 * battery.soc[span])
            self.socs.show_span(times_s[span][0], times_s[span][-1] + PERIOD_S)
