"""Shift notes, the audit trail and the daily report."""

from PySide6.QtWidgets import QTabWidget, QVBoxLayout

from sunkeel.desktop.connection import Connection
from sunkeel.desktop.logbook.daily_report import DailyReport
from sunkeel.desktop.logbook.lists import AuditTrail, ShiftNotes
from sunkeel.desktop.pages.page import Page
from sunkeel.protocol.client import Snapshot


class LogbookPage(Page):
    title = "Logbook"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.notes, self.audit, self.report = ShiftNotes(connection), AuditTrail(connection), DailyReport(connection)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.notes, "Shift notes")
        self.tabs.addTab(self.audit, "Audit trail")
        self.tabs.addTab(self.report, "Daily report")
        QVBoxLayout(self).addWidget(self.tabs)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        (self.notes, self.audit, self.report)[self.tabs.currentIndex()].show_snapshot(snapshot)
