"""The I/O check, which the controller runs."""

from functools import partial

from PySide6.QtWidgets import QVBoxLayout

from sunkeel.desktop.connection import Connection
from sunkeel.desktop.engineering.editor import Editor
from sunkeel.desktop.engineering.findings import CHECK_COLUMNS, check_rows, check_summary
from sunkeel.desktop.engineering.remote_tab import RemoteTab
from sunkeel.desktop.widgets import TextTable, button, label, row
from sunkeel.protocol.messages import Nothing
from sunkeel.protocol.probes import CHECK_IO, Findings


class CheckTab(RemoteTab):
    def __init__(self, connection: Connection, editor: Editor) -> None:
        super().__init__(connection)
        self._editor = editor
        self._checked: str | None = None  # the saved text that the table is about
        self.run = button("Run the check", self._run)
        self.table, self.summary = TextTable(CHECK_COLUMNS, "Result"), label(wrap=True)
        self.table.setWordWrap(True)
        layout = QVBoxLayout(self)
        layout.addLayout(row(self.run, self.message))
        layout.addWidget(self.table, 1)
        layout.addWidget(self.summary)
        editor.changed.connect(self._follow_saved_project)
        self._follow_saved_project()

    def _follow_saved_project(self) -> None:
        if self._checked != self._editor.draft.saved:
            self._checked, has_devices = self._editor.draft.saved, bool(self._editor.saved_servers)
            self._clear(
                "It reads every wired tag of the saved project, not of your draft, and writes nothing."
                if has_devices
                else "This plant is simulated, so there is no I/O to check."
            )
            self.run.setEnabled(has_devices)

    def _clear(self, message: str) -> None:
        self.message.setText(message)
        self.table.show_rows([])
        self.summary.clear()

    def _run(self) -> None:
        self._clear("Checking…")
        self.run.setEnabled(False)
        self.probe(CHECK_IO, Nothing(), partial(self._show, self._checked))

    def _show(self, checked: str | None, findings: Findings) -> None:
        if checked != self._checked:
            return
        self.run.setEnabled(True)
        if report := findings.report:
            self.table.show_rows(check_rows(report))
            self.table.resizeRowsToContents()
            self.summary.setText(check_summary(report))
            self.message.setText(f"{'No faults found' if report.ok else 'There are FAULTS'}. Nothing was written.")
        else:
            self.message.setText(findings.failure)
