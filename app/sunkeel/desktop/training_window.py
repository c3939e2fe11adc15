"""The control room on a trainer: the same pages, a strip that paces the scenario, and three pages more."""

from PySide6.QtWidgets import QWidget

from opcua_server.security.pki import Pki
from plcconfig.project import Project
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.overview import OverviewPage
from sunkeel.desktop.training.instructor import InstructorPage
from sunkeel.desktop.training.pages import BriefingPage, DebriefPage
from sunkeel.desktop.training.strip import Strip
from sunkeel.desktop.window import PAGES, MainWindow
from sunkeel.protocol.client import Snapshot


class TrainingWindow(MainWindow):
    page_kinds = (*PAGES, BriefingPage, InstructorPage, DebriefPage)

    def __init__(self, connection: Connection, home: tuple[str, Pki] | None = None) -> None:
        super().__init__(connection, home)
        self._attaching.setEnabled(False)  # a window that says TRAINING must never show a real plant
        self._had_ended, self._scenario = False, ""

    def _first_page(self) -> int:
        return self.page_kinds.index(BriefingPage)

    def _bars(self) -> list[QWidget]:
        self.strip = Strip(self._connection)
        self.strip.started.connect(self._leave_briefing)
        self.header.simulated.setText("TRAINING")
        return [self.header, self.strip]

    def _subject(self, project: Project) -> str:
        return f"{self._scenario or project.site.name} (training)"

    def _leave_briefing(self) -> None:
        if isinstance(self.front_page, BriefingPage):
            self.open_page(OverviewPage)

    def _show_snapshot(self, snapshot: Snapshot) -> None:
        super()._show_snapshot(snapshot)
        if view := self.strip.show_snapshot(snapshot):
            self._scenario = view.title
            if view.has_ended != self._had_ended and (view.has_ended or view.now_s == 0):
                self.open_page(DebriefPage if view.has_ended else BriefingPage)
            self._had_ended = view.has_ended
