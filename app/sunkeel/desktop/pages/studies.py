"""Offline studies, a tab for each. They run on this computer, and need no controller."""

from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QTabWidget, QVBoxLayout

from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.page import Page
from sunkeel.protocol.client import Snapshot

if TYPE_CHECKING:
    from sunkeel.desktop.studies.tab import StudyTab

_FRONT = "front study"  # a property of the connection, which outlasts this page


class StudiesPage(Page):
    title = "Studies"

    def __init__(self, connection: Connection) -> None:
        # Imported here, so that the window starts no slower for the studies.
        from sunkeel.desktop.studies.feeder_tab import FeederTab
        from sunkeel.desktop.studies.sharing_tab import SharingTab
        from sunkeel.desktop.studies.sizing_tab import SizingTab

        super().__init__(connection)
        self.studies: dict[str, StudyTab[Any]] = {}
        self.tabs = QTabWidget(documentMode=True)
        QVBoxLayout(self).addWidget(self.tabs)
        for kind in (SharingTab, FeederTab, SizingTab):
            self.studies[kind.title] = tab = kind(self.connection)
            self.tabs.addTab(tab, kind.title)
        self.tabs.setCurrentIndex(self.connection.property(_FRONT) or 0)
        self.tabs.currentChanged.connect(self._remember_front)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        for tab in self.studies.values():
            tab.projects.offer_plant(snapshot.project)

    def _remember_front(self, index: int) -> None:
        self.connection.setProperty(_FRONT, index)
