"""What every study's tab is: choices, Run and key figures on the left, and the result's plots on the right."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import ClassVar, Generic, TypeVar

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QProgressBar,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from plcconfig.project import Project
from sunkeel.desktop.importing.dialog import Kind
from sunkeel.desktop.studies.inputs import FileBox, PathBox, ProjectBox, SeriesBox
from sunkeel.desktop.studies.study import Study
from sunkeel.desktop.studies.tasks import run_study, write_report
from sunkeel.desktop.widgets import TextTable, button, column, label, prose, row

Result = TypeVar("Result")

_SIDE_CHARACTERS = 60
_MESSAGE_LINES = 7


class StudyTab(QWidget, Generic[Result]):
    """A subclass sets the class variables, and writes the five methods that are left open."""

    title: ClassVar[str]
    purpose: ClassVar[str]  # shown until there is a result
    preset: ClassVar[str]
    figure_columns: ClassVar[tuple[str, ...]]
    report_writer: ClassVar[str]  # "module:function", which takes a path, the project and the result

    def __init__(self, owner: QObject) -> None:
        super().__init__()
        self.study = Study.of(owner, self.title)
        self._shown: object = None
        self._form = QFormLayout()
        self._options: dict[str, QWidget] = {}
        self.projects = ProjectBox(self.study, self.preset, self.fits)
        self.add_option("Project", self.projects)
        self.add_options()
        self.run, self.cancel = button("Run", self._run), button("Cancel", self.study.cancel)
        self.save = button("Save a report…", self._ask_for_path)
        self.progress, self.note = QProgressBar(), label(wrap=True)
        self.figures = TextTable(self.figure_columns, self.figure_columns[0], wrap=True)
        self.caption, self.messages = label(bold=True, wrap=True), prose()
        self.messages.setFixedHeight(_MESSAGE_LINES * self.fontMetrics().lineSpacing())
        self.view: QWidget = label(self.purpose, muted=True, wrap=True, scale=1.15)
        self.view.setProperty("alignment", Qt.AlignmentFlag.AlignCenter)
        actions = row(self.run, self.cancel, self.save)
        side = column(self._form, actions, self.progress, self.note, self.caption, self.figures)
        side.setFixedWidth(_SIDE_CHARACTERS * self.fontMetrics().averageCharWidth())
        self._body = QVBoxLayout()
        self._body.addWidget(self.messages)
        self._body.addWidget(self.view, 1)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(side)
        layout.addLayout(self._body, 1)
        self.study.changed.connect(self._show_study)
        self._show_study()

    def fits(self, project: Project) -> bool:
        raise NotImplementedError

    def add_options(self) -> None:
        """Calls `add_option` and `add_series`."""
        raise NotImplementedError

    def work(self) -> Callable[..., Result]:
        """A function of tasks.py, with the options filled in. It is given the project and `progress`."""
        raise NotImplementedError

    def figures_of(self, project: Project, result: Result) -> Sequence[Sequence[str]]:
        raise NotImplementedError

    def view_of(self, project: Project, result: Result) -> QWidget:
        raise NotImplementedError

    def add_option(self, name: str, box: QComboBox | QSpinBox) -> None:
        choices = self.study.choices
        box.setAccessibleName(name)
        self._form.addRow(name, box)
        self._options[name] = box
        if isinstance(box, QSpinBox):
            box.setValue(choices.get(name, box.value()))
            box.valueChanged.connect(partial(choices.__setitem__, name))
        elif not isinstance(box, FileBox):
            box.setCurrentIndex(choices.get(name, box.currentIndex()))
            box.currentIndexChanged.connect(partial(choices.__setitem__, name))

    def add_series(self, name: str, otherwise: str, purpose: Kind) -> SeriesBox:
        self.add_option(name, box := SeriesBox(self.study, name, otherwise, purpose, self.projects))
        return box

    def with_labels(self, text: str) -> str:
        """Messages name the command line's flags, which are boxes here."""
        for name in self._options:
            text = re.sub(rf"(?<![\w-])--{name.lower()}(?![\w-])", f"“{name}”", text)
        return text

    def save_report(self, path: Path) -> None:
        self.study.save(partial(write_report, self.report_writer, path, *self.study.outcome), str(path))

    def _run(self) -> None:
        boxes = [box for box in self._options.values() if isinstance(box, QComboBox) and box.isEnabled()]
        caption = ", ".join(box.currentText() for box in boxes if not isinstance(box, PathBox | SeriesBox) or box.file)
        self.study.run(partial(run_study, self.work(), self.projects.source), caption)

    def _ask_for_path(self) -> None:
        if name := QFileDialog.getSaveFileName(self, "Save a report", f"{self.title.lower()}.html", "HTML (*.html)")[0]:
            self.save_report(Path(name))

    def _show_study(self) -> None:
        study, job = self.study, self.study.job
        self.run.setEnabled(not job)
        self.cancel.setEnabled(bool(job))
        self.save.setEnabled(not job and study.outcome is not None)
        self.progress.setVisible(bool(job))
        if job:
            self.progress.setMaximum(100 if job.percent else 0)  # with no maximum it shows only that it is busy
            self.progress.setValue(job.percent)
        self.note.setText(study.note)
        self.note.setVisible(bool(study.note))
        self.caption.setText(f"Result for {study.caption}" if study.caption else "No result yet")
        faults = [f"Place: {each.place}\nCause: {each.cause}\nRemedy: {each.remedy}" for each in study.problems]
        text = self.with_labels("\n\n".join(faults) or "\n".join(study.warnings))
        if text != self.messages.toPlainText():
            self.messages.setPlainText(text)
        self.messages.setVisible(bool(text))
        if study.outcome is not self._shown:
            self._shown, old = study.outcome, self.view
            self.figures.show_rows(self.figures_of(*study.outcome))
            self.view = self.view_of(*study.outcome)
            self._body.replaceWidget(old, self.view)
            old.hide()
            old.deleteLater()
