"""The alarm list, the journal and the statistics."""

from PySide6.QtWidgets import QTabWidget, QVBoxLayout

from sunkeel.desktop.alarms.journal_tab import JournalTab
from sunkeel.desktop.alarms.list_tab import ListTab
from sunkeel.desktop.alarms.statistics_tab import StatisticsTab
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.page import Page
from sunkeel.protocol.client import Snapshot


class AlarmsPage(Page):
    title = "Alarms"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.list, self.journal = ListTab(connection), JournalTab(connection)
        self.statistics = StatisticsTab(connection)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.list, "List")
        self.tabs.addTab(self.journal, "Journal")
        self.tabs.addTab(self.statistics, "Statistics")
        QVBoxLayout(self).addWidget(self.tabs)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        (self.list, self.journal, self.statistics)[self.tabs.currentIndex()].show_snapshot(snapshot)
