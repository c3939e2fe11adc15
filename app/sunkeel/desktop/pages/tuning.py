"""Tuning: stage changes, preview them on what was recorded, apply them together, and revert them."""

from PySide6.QtWidgets import QComboBox, QHBoxLayout, QListWidget, QScrollArea, QTabWidget, QVBoxLayout

from plcconfig.days import DAY_S, HOUR_S
from plcconfig.project import Project
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.polling import Poll
from sunkeel.desktop.tuning.form import TuningForm, setting_text
from sunkeel.desktop.value_text import time_text
from sunkeel.desktop.widgets import TextTable, button, column, label, row
from sunkeel.protocol.client import Snapshot
from sunkeel.protocol.tuning import CHANGES, PREVIEW, START_PREVIEW, Change, JobView, PreviewRequest
from sunkeel.studies.wording import describe

_SPANS_S = {"the last 15 minutes": 900, "the last hour": HOUR_S, "the last 6 hours": 6 * HOUR_S, "the last day": DAY_S}
_HINT = "Type new values. Apply uses them together from the next scan, and saves them."
_PREVIEWED = (
    "ramp_compliance",
    "worst_swing_kw",
    "broken_scans",
    "ramp_excess_kwh",
    "lost_kwh",
    "curtailed_kwh",
    "peak_kva",
    "voltage_max_pu",
)


class TuningPage(Page):
    title = "Tuning"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.form: TuningForm | None = None
        self._project: Project | None = None
        self._changes: list[Change] = []
        self._awaited_job: int | None = None
        self._log, self._job = Poll(connection, CHANGES), Poll(connection, PREVIEW)
        self.message, self.staged = label(_HINT, wrap=True), label(bold=True, wrap=True)
        self.apply, self.discard = button("Apply", self._apply), button("Discard", self._discard)
        self.sections, self._scroll = QListWidget(), QScrollArea(widgetResizable=True)
        self.sections.setFixedWidth(19 * self.fontMetrics().horizontalAdvance("0"))

        self.span, self.preview = QComboBox(), button("Preview", self._start_preview)
        self.span.addItems(list(_SPANS_S))
        self.preview_note = label(
            "Replays recorded sunshine with the staged values. The plant is not touched.", wrap=True
        )
        self.scores = TextTable(("Score", "Before", "After"), wide="Score")
        self.history = TextTable(("When", "Parameter", "From", "To", "By"), wide="Parameter")
        self.revert = button("Stage the old value", self._stage_revert)
        self.side = QTabWidget()
        self.side.addTab(column(row(self.span, self.preview, None), self.preview_note, self.scores), "Preview")
        self.side.addTab(column(self.history, row(None, self.revert), stretch=0), "History")

        body = QHBoxLayout()
        for widget, stretch in ((self.sections, 0), (self._scroll, 2), (self.side, 1)):
            body.addWidget(widget, stretch)
        layout = QVBoxLayout(self)
        layout.addLayout(body, 1)
        layout.addWidget(self.staged)
        layout.addLayout(row(self.message, self.discard, self.apply))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        form = self.form or self._lay_out(snapshot)
        if snapshot.project is not self._project:
            self._project = snapshot.project
            form.show_project(snapshot.project)
        staged = ", ".join(f"{key} = {setting_text(value)}" for key, value in form.staged().items())
        self.staged.setText(f"Staged: {staged}" if staged else "Nothing is staged.")
        if self.history.isVisible() and (log := self._log.latest()):
            self._show_history(snapshot.project, log.changes)
        self.revert.setEnabled(bool(self.history.selected_rows()))
        if self._awaited_job and (job := self._job.latest()) and job.number >= self._awaited_job and not job.is_running:
            self._show_preview(snapshot.project, job)

    def _lay_out(self, snapshot: Snapshot) -> TuningForm:
        self.form = form = TuningForm(snapshot.project, snapshot.strategies)
        form.submitted.connect(self._apply)
        self._scroll.setWidget(form)
        self.sections.addItems(form.sections)
        self.sections.currentTextChanged.connect(form.show_section)
        self.sections.setCurrentRow(0)
        return form

    def _apply(self) -> None:
        if not (changes := self.form and self.form.staged()):
            self.message.setText("There is nothing to apply: type a new value first.")
            return

        def applied(_: None) -> None:
            self._discard()
            self.message.setText(f"Applied and saved: {', '.join(changes)}.")

        self.connection.ask(
            lambda client: client.tune(changes),
            applied,
            lambda why: self.message.setText(f"Nothing was applied. {why}"),
        )

    def _discard(self) -> None:
        self.message.setText(_HINT)
        if self.form:
            self.form.discard()

    def _show_history(self, project: Project, changes: list[Change]) -> None:
        self._changes = changes
        self.history.show_rows(
            (time_text(project, c.time_s, "%d %b %H:%M"), c.key, setting_text(c.old), setting_text(c.new), c.user)
            for c in changes
        )

    def _stage_revert(self) -> None:
        """Of several changes to one key, the oldest wins."""
        for change in (self._changes[index] for index in self.history.selected_rows()):
            if self.form and change.key in self.form.editors:
                self.form.stage(change.key, change.old)
                self.sections.setCurrentRow(self.form.sections.index(change.key.rpartition(".")[0]))

    def _start_preview(self) -> None:
        if not (changes := self.form and self.form.staged()):
            self.preview_note.setText("Type a new value first.")
            return

        def started(job: JobView) -> None:
            self._awaited_job = job.number
            self.preview_note.setText("Replaying…")

        self.scores.show_rows([])
        request = PreviewRequest(changes=changes, span_s=_SPANS_S[self.span.currentText()])
        self.connection.call(START_PREVIEW, request, started, self.preview_note.setText)

    def _show_preview(self, project: Project, job: JobView) -> None:
        is_ours, self._awaited_job = job.number == self._awaited_job, None
        if job.failure or not is_ours:
            self.preview_note.setText(job.failure or "Somebody else has started a preview. Try again.")
            return
        first, last = (time_text(project, job.result["replayed"][end]) for end in ("from_s", "to_s"))
        self.preview_note.setText(f"Simulated from the sunshine of {first} to {last}.")
        rows = []
        for key in (*_PREVIEWED, *(f"{name}_discharged_kwh" for name in project.storage)):
            (name, before, unit), (_, after, _) = (describe(key, job.result[run][key]) for run in ("before", "after"))
            rows.append((name, f"{before} {unit}", f"{after} {unit}"))
        self.scores.show_rows(rows)
