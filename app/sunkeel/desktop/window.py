"""The main window: the header, and a tab for each page."""

from typing import TypeVar

from PySide6.QtWidgets import QMainWindow, QTabWidget, QVBoxLayout, QWidget

from sunkeel.desktop.connection import Connection
from sunkeel.desktop.header import Header
from sunkeel.desktop.pages.alarms import AlarmsPage
from sunkeel.desktop.pages.engineering import EngineeringPage
from sunkeel.desktop.pages.logbook import LogbookPage
from sunkeel.desktop.pages.overview import OverviewPage
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.pages.plan import PlanPage
from sunkeel.desktop.pages.trends import TrendsPage
from sunkeel.desktop.pages.tuning import TuningPage
from sunkeel.runtime.operator_client import Snapshot

PAGES: tuple[type[Page], ...] = (
    OverviewPage,
    TrendsPage,
    PlanPage,
    AlarmsPage,
    TuningPage,
    LogbookPage,
    EngineeringPage,
)

_REFUSAL_MS = 10_000

_Page = TypeVar("_Page", bound=Page)


class MainWindow(QMainWindow):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self.snapshot: Snapshot | None = None
        self.header, self.tabs = Header(connection), QTabWidget()
        self.pages = [page(connection) for page in PAGES]
        for page in self.pages:
            self.tabs.addTab(page, page.title)
        layout = QVBoxLayout(central := QWidget())
        layout.addWidget(self.header)
        layout.addWidget(self.tabs, 1)
        self.setCentralWidget(central)
        self.setWindowTitle("Sunkeel")
        self.resize(self.screen().availableSize() * 0.92)

        self.tabs.currentChanged.connect(self._show_front_page)
        connection.updated.connect(self._show_snapshot)
        connection.lost.connect(self._show_loss)
        connection.refused.connect(lambda why: self.statusBar().showMessage(why, _REFUSAL_MS))

    def open_page(self, kind: type[_Page]) -> _Page:
        page = next(page for page in self.pages if isinstance(page, kind))
        self.tabs.setCurrentWidget(page)
        return page

    def _show_snapshot(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.setWindowTitle(f"{snapshot.project.site.name} (simulated) – Sunkeel")
        self.header.show_snapshot(snapshot)
        self._show_front_page()

    def _show_front_page(self) -> None:
        if self.snapshot:
            self.pages[self.tabs.currentIndex()].show_snapshot(self.snapshot)

    def _show_loss(self, cause: str) -> None:
        if self.snapshot:  # before the first contact, the controller is merely starting
            self.snapshot = self.snapshot.without_link()
            self.header.show_loss(cause)
            self._show_front_page()
