"""The engineering page: the project's tables, its devices, and who may connect."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QTabWidget, QVBoxLayout

from plcconfig.toml_file.table_edit import TABLES
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.engineering.accounts_tab import AccountsTab
from sunkeel.desktop.engineering.browse_tab import BrowseTab
from sunkeel.desktop.engineering.certificates_tab import CertificatesTab
from sunkeel.desktop.engineering.check_tab import CheckTab
from sunkeel.desktop.engineering.draft import Draft
from sunkeel.desktop.engineering.editor import Editor
from sunkeel.desktop.engineering.forces_tab import ForcesTab
from sunkeel.desktop.engineering.new_project import new_project
from sunkeel.desktop.engineering.review import ReviewDialog
from sunkeel.desktop.engineering.table_model import FAULT_MARK
from sunkeel.desktop.engineering.table_tab import TableTab
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.widgets import button, confirmed, label, row
from sunkeel.protocol.client import Snapshot

_PROBLEMS_IN_VIEW = 4


class EngineeringPage(Page):
    title = "Engineering"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.editor = editor = Editor.of(connection)
        self._running: object = None  # the project that the saved one was last compared with
        self.tables = {table: TableTab(editor, table) for table in TABLES}
        self.browser, self.check = BrowseTab(connection, editor), CheckTab(connection, editor)
        self.certificates, self.accounts = CertificatesTab(connection), AccountsTab(connection)
        self.forces, self.tabs = ForcesTab(connection), QTabWidget()
        for table, tab in self.tables.items():
            self.tabs.addTab(tab, table.capitalize())
        self.tabs.addTab(self.forces, "Forces")
        self.tabs.addTab(self.browser, "Browse")
        self.tabs.addTab(self.check, "I/O check")
        self.tabs.addTab(self.certificates, "Certificates")
        self.tabs.addTab(self.accounts, "Accounts")
        self.status, self.notice, self.problems = label(wrap=True), label(bold=True, wrap=True), QListWidget()
        self.reload, self.discard = button("Reload", editor.reload), button("Discard…", self._discard)
        self.review = button("Review changes…", lambda: ReviewDialog(editor, self).show())
        self.new = button("New project from a preset…", lambda: new_project(self))
        layout = QVBoxLayout(self)
        layout.addLayout(row(self.status, self.reload, self.discard, self.review, self.new))
        layout.addWidget(self.tabs, 1)
        layout.addWidget(self.problems)
        layout.addWidget(self.notice)

        self.problems.itemClicked.connect(self._go_to_problem)
        self.problems.itemActivated.connect(self._go_to_problem)
        editor.changed.connect(self._show_draft)
        connection.lost.connect(self._forget_running)
        self._show_draft()

    def showEvent(self, event: QShowEvent) -> None:
        self._forget_running()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if snapshot.project is not self._running:
            self._running = snapshot.project
            self.editor.reload()
        if self.tabs.currentWidget() is self.forces:
            self.forces.show_snapshot(snapshot)

    def _forget_running(self) -> None:
        """The next snapshot then reads the saved project again."""
        self._running = None

    def _show_draft(self) -> None:
        editor, draft = self.editor, self.editor.draft
        faults = draft.faults if editor.saved else []
        self.status.setText(editor.status)
        lines = editor.notice.split("\n")
        more = [f"And {len(lines) - _PROBLEMS_IN_VIEW} more."] * (len(lines) > _PROBLEMS_IN_VIEW)
        self.notice.setText("\n".join(lines[:_PROBLEMS_IN_VIEW] + more))
        self.notice.setVisible(bool(editor.notice))
        for action in (self.discard, self.review):
            action.setEnabled(draft.has_edits)
        for place, (table, tab) in enumerate(self.tables.items()):
            count = sum(fault.path[0] == table for fault in faults)
            self.tabs.setTabText(place, table.capitalize() + f" {FAULT_MARK} {count}" * bool(count))
            tab.setEnabled(editor.saved is not None)
        self.problems.clear()
        self.problems.addItems([f"{FAULT_MARK} {'.'.join(path)}: {cause}. {remedy}" for path, cause, remedy in faults])
        self.problems.setVisible(bool(faults))
        self.problems.setFixedHeight(max(self.problems.sizeHintForRow(0), 0) * _PROBLEMS_IN_VIEW + 6)

    def _go_to_problem(self, item: QListWidgetItem) -> None:
        table, *place = self.editor.draft.faults[self.problems.row(item)].path
        if table in self.tables and place:
            self.tabs.setCurrentWidget(self.tables[table])
            self.tables[table].go_to(*place[:2])

    def _discard(self) -> None:
        if confirmed(self, "Discard every change in your draft?", "Discard"):
            self.editor.edit(Draft.discard)
