"""Shows how a series file is understood, and reads it again whenever the user corrects an option."""

import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QFileDialog, QGridLayout, QWidget

from plcconfig.errors import InputError
from plcconfig.project import Project
from sunkeel.desktop.drawing.charts import Chart
from sunkeel.desktop.drawing.plots import add_time_plot, pen, show_span
from sunkeel.desktop.importing.options_form import LABELS, OptionsForm
from sunkeel.desktop.widgets import button, label, prose, row
from sunkeel.series.options import Purpose, ReadOptions
from sunkeel.series.series import Array, Series
from sunkeel.series_file import SeriesFile
from sunkeel.studies.reading_text import facts, remarks

Kind: TypeAlias = Purpose | Literal["demand"]  # a demand is read like a load, but the PV rating does not bound it

_FILTER = "Series (*.csv *.tsv *.txt *.gz *.xlsx *.parquet *.json);;All (*)"
_TITLES = {"power": "Power, kW", "irradiance": "Irradiance, W/m²", "price": "Price per kWh"}
_POINTS = 1500
_LOOK_MS, _TYPING_MS = 30, 300


@dataclass
class _Outcome:
    file: SeriesFile
    columns: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    refusal: str = ""
    title: str = ""
    curve: tuple[Array, Array] = (np.empty(0), np.empty(0))
    series: Series | None = None  # only if it can be used


def choose_series_file(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getOpenFileName(parent, title, "", _FILTER)[0]
    return Path(name) if name else None


class ImportDialog(QDialog):
    """`use` gets the file with its options, and the series. If it raises InputError, the dialog stays open."""

    def __init__(
        self,
        parent: QWidget | None,
        title: str,
        path: Path,
        project: Project,
        purpose: Kind,
        use: Callable[[SeriesFile, Series], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"{title}: {path.name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._path, self._project, self._purpose, self._use = path, project, purpose, use
        self._outcome: _Outcome | None = None
        self._work: Future[_Outcome] | None = None
        self._is_due = False
        self.form, self.details, self.verdict = OptionsForm(), prose(), label(bold=True, wrap=True)
        self.accept_button = button("Use it", self._hand_over)
        self.accept_button.setDefault(True)
        self._plot = add_time_plot(canvas := pg.GraphicsLayoutWidget(), 0, 0, Chart("", ()))
        self.curve = self._plot.plot(pen=pen(1), connect="finite")
        layout = QGridLayout(self)
        layout.addWidget(self.form, 0, 0, 2, 1)
        layout.addWidget(canvas, 0, 1)
        layout.addWidget(self.details, 1, 1)
        layout.addLayout(row(self.verdict, self.accept_button, button("Cancel", self.reject)), 2, 0, 1, 2)
        layout.setColumnStretch(1, 1)
        layout.setRowStretch(0, 3)
        layout.setRowStretch(1, 2)
        self.resize(1000, 620)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._look)
        self.form.changed.connect(lambda: self._read_after(_TYPING_MS))
        self._read_after(0)

    def _read_after(self, delay_ms: int) -> None:
        self._is_due = True
        self.accept_button.setEnabled(False)
        self.verdict.setText("Reading…")
        self._timer.start(delay_ms)

    def _look(self) -> None:
        """One reading runs at a time, and its thread touches no widget. The outcome of older options is dropped."""
        if self._work and not self._work.done():
            self._timer.start(_LOOK_MS)
        elif self._is_due:
            self._is_due, self._work = False, None
            try:
                self._start(SeriesFile(self._path, self.form.options()))
            except InputError as error:
                self.verdict.setText(str(error))
        elif self._work:
            self._show(self._work.result())

    def _start(self, file: SeriesFile) -> None:
        work: Future[_Outcome] = Future()
        project, purpose = self._project, self._purpose

        def read() -> None:
            try:
                work.set_result(_read(file, project, purpose))
            except Exception as error:  # noqa: BLE001 (it is raised again on the GUI thread)
                work.set_exception(error)

        self._work = work
        threading.Thread(target=read, daemon=True).start()  # closing the window does not wait for a large file
        self._timer.start(_LOOK_MS)

    def _show(self, outcome: _Outcome) -> None:
        self._outcome, times_s = outcome, outcome.curve[0]
        self.form.offer_columns(outcome.columns)
        self.details.setPlainText(_with_labels("\n".join(outcome.lines or [outcome.refusal])))
        self.verdict.setText(_with_labels(outcome.refusal) if outcome.lines else "It cannot be read like this.")
        self.curve.setData(*outcome.curve)
        self._plot.setVisible(bool(len(times_s)))
        if len(times_s):
            self._plot.setTitle(f"<b>{outcome.title}</b>, on the site's clock")
            show_span(self._plot, self._project, times_s[0], times_s[-1])
        self.accept_button.setEnabled(outcome.series is not None)

    def _hand_over(self) -> None:
        assert self._outcome
        assert self._outcome.series
        try:
            self._use(self._outcome.file, self._outcome.series)
        except InputError as error:
            self.verdict.setText(str(error))
        else:
            self.accept()


def _read(file: SeriesFile, project: Project, purpose: Kind) -> _Outcome:
    from sunkeel.series.reader import columns_in

    outcome = _Outcome(file)
    try:
        if purpose == "demand":
            reading = file.understand("load", project.site.timezone, None)
        else:
            reading = file.understand_for(project, purpose)
        outcome.lines = [*(f"{name}: {text}" for name, text in facts(reading).items()), *remarks(reading)]
        outcome.title, outcome.curve = _TITLES[reading.quantity], _outline(reading.series)
        outcome.series = reading.complete()
    except InputError as error:
        outcome.refusal = str(error)
    with contextlib.suppress(InputError):  # the refusal above has said why
        outcome.columns = list(columns_in(file.path, ReadOptions(sheet=file.options.sheet)))
    return outcome


def _outline(series: Series) -> tuple[Array, Array]:
    """Steps for a short series. A long one keeps the lowest and highest value of each stretch."""
    starts = np.arange(0, len(series.values), -(-len(series.values) // _POINTS))
    edges_s = np.append(series.start_s + starts * series.step_s, series.end_s)
    extremes = np.column_stack([np.fmin.reduceat(series.values, starts), np.fmax.reduceat(series.values, starts)])
    return np.repeat(edges_s, 2)[1:-1], extremes.ravel()


def _with_labels(text: str) -> str:
    """Messages name the command line's flags, which are boxes here."""
    for name, box in LABELS.items():
        text = text.replace(f"--{name.replace('_', '-')}", f"“{box}”")
    return text
