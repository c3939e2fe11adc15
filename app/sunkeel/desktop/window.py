"""The main window: the menus, the header, and a tab for each page."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

from PySide6.QtCore import QByteArray, QTimer, Signal
from PySide6.QtGui import QAction, QCloseEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu, QTabWidget, QVBoxLayout, QWidget

from opcua_server.security.pki import Pki
from plcconfig.project import Project
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.engineering.editor import Editor
from sunkeel.desktop.engineering.new_project import new_project
from sunkeel.desktop.header import Header
from sunkeel.desktop.login import LoginDialog
from sunkeel.desktop.pages.alarms import AlarmsPage
from sunkeel.desktop.pages.engineering import EngineeringPage
from sunkeel.desktop.pages.logbook import LogbookPage
from sunkeel.desktop.pages.overview import OverviewPage
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.pages.plan import PlanPage
from sunkeel.desktop.pages.studies import StudiesPage
from sunkeel.desktop.pages.trends import TrendsPage
from sunkeel.desktop.pages.tuning import TuningPage
from sunkeel.desktop.pages.units import UnitsPage
from sunkeel.desktop.preferences import preferences
from sunkeel.desktop.studies.study import Study
from sunkeel.desktop.theme import THEMES, apply_theme, theme
from sunkeel.desktop.training.chooser import Chooser
from sunkeel.desktop.widgets import column, confirmed, label
from sunkeel.field.link import LinkError
from sunkeel.protocol.client import Snapshot

# To add a screen, write a subclass of Page and name it here. It gets a tab, an entry under View and a shortcut.
PAGES: tuple[type[Page], ...] = (
    OverviewPage, UnitsPage, TrendsPage, PlanPage, AlarmsPage, TuningPage, LogbookPage, EngineeringPage, StudiesPage,
)  # fmt: skip

_NOTICE_MS = 12_000
_SHORTCUTS = 9
_LEAVING = "The controller keeps running the plant after this window closes. Its alarms will not show or sound here."
_UNAPPLIED = "The project has edits that have not been applied. They will be lost."
_STUDYING = "A study is still at work. It will be cancelled."

_Page = TypeVar("_Page", bound=Page)


class MainWindow(QMainWindow):
    page_kinds = PAGES
    failed = Signal(str)  # any thread may emit it

    def __init__(self, connection: Connection, home: tuple[str, Pki] | None = None) -> None:
        super().__init__()
        self.snapshot: Snapshot | None = None
        self._connection = connection
        self._structure: tuple[object, ...] = ()
        self._attachments = connection.attachments
        self.login = LoginDialog(connection, home, self)
        self.notice = label(bold=True, wrap=True)
        self._notice_timer = QTimer(self, singleShot=True, interval=_NOTICE_MS)
        self._notice_timer.timeout.connect(self.notice.hide)
        self._add_menus()
        self._build(self._first_page())
        self.setWindowTitle("Sunkeel")
        geometry = preferences().value("geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            self.resize(self.screen().availableSize() * 0.94)
        connection.updated.connect(self._show_snapshot)
        connection.lost.connect(self._show_loss)
        connection.denied.connect(self._show_denial)
        connection.refused.connect(self._show_refusal)
        self.failed.connect(self._show_notice)

    @property
    def front_page(self) -> Page:
        """A page is built when it first comes to the front, so that the window opens sooner."""
        index = self.tabs.currentIndex()
        if index not in self._pages:
            self._pages[index] = self.page_kinds[index](self._connection)
            layout = QVBoxLayout(holder := self.tabs.currentWidget())
            layout.setContentsMargins(0, 0, 0, 0)
            layout.addWidget(self._pages[index])
            self._pages[index].show()
            holder.setFocusProxy(self._pages[index])
        return self._pages[index]

    def open_page(self, kind: type[_Page]) -> _Page:
        self.tabs.setCurrentIndex(self.page_kinds.index(kind))
        return cast("_Page", self.front_page)

    def use_theme(self, name: str) -> None:
        apply_theme(cast("QApplication", QApplication.instance()), name)
        preferences().setValue("theme", name)
        self._build(self.tabs.currentIndex())

    def closeEvent(self, event: QCloseEvent) -> None:
        is_real = self.snapshot is not None and not self.snapshot.project.is_simulated
        warnings = [_LEAVING] * is_real + [_UNAPPLIED] * Editor.of(self._connection).draft.has_edits
        studies = self._connection.findChildren(Study)
        warnings += [_STUDYING] * any(study.job for study in studies)
        if warnings and event.spontaneous() and not confirmed(self, "\n\n".join(warnings), "Close the window"):
            event.ignore()
            return
        for study in studies:
            study.cancel()
        settings = preferences()
        settings.setValue("geometry", self.saveGeometry())
        settings.setValue("page", min(self.tabs.currentIndex(), len(PAGES) - 1))

    def _first_page(self) -> int:
        indices = {str(index): index for index in range(len(PAGES))}
        return indices.get(str(preferences().value("page")), 0)

    def _add_menus(self) -> None:
        def add(menu: QMenu, text: str, shortcut: str, action: Callable[[], object]) -> QAction:
            return menu.addAction(text, shortcut, lambda: action())

        file, view, plant, training = map(self.menuBar().addMenu, ("&File", "&View", "&Operate", "&Training"))
        self._attaching = add(file, "&Log in or attach…", "Ctrl+L", self.login.open)
        add(file, "&New project…", "Ctrl+N", lambda: new_project(self))
        add(file, "&Close", "Ctrl+Q", self._close_as_the_user)
        for number, kind in enumerate(self.page_kinds, start=1):
            add(view, kind.title, f"Ctrl+{number}" if number <= _SHORTCUTS else "", partial(self.open_page, kind))
        view.addSeparator()
        add(view, "Light or &dark", "Ctrl+D", lambda: self.use_theme("dark" if theme() is THEMES["light"] else "light"))
        add(view, "&Full screen", "F11", lambda: self.showNormal() if self.isFullScreen() else self.showFullScreen())
        add(plant, "&Acknowledge the alarm in the banner", "F8", lambda: self.header.banner.acknowledge_worst())
        add(plant, "&Silence the horn", "F9", lambda: self.header.banner.silence())
        add(training, "&Scenarios and past attempts…", "Ctrl+T", self._offer_training)

    def _offer_training(self) -> None:
        dialog = Chooser(self)
        dialog.finished.connect(dialog.deleteLater)
        dialog.show()  # not modal: the emergency stop must stay in reach

    def _close_as_the_user(self) -> None:
        self.windowHandle().close()

    def _build(self, front: int) -> None:
        self._connection.forget_replies()
        self.header, self.tabs = Header(self._connection), QTabWidget()
        self._pages: dict[int, Page] = {}
        for kind in self.page_kinds:
            self.tabs.addTab(QWidget(), kind.title)
        self.tabs.setCornerWidget(self.header.corner)
        self.tabs.setCurrentIndex(front)
        self.tabs.currentChanged.connect(self._show_front_page)
        self.setCentralWidget(column(*self._bars(), self.notice, self.tabs))
        self.notice.setStyleSheet(f"border: 1px solid {theme().text}; background: {theme().field}; padding: 5px 8px")
        self.notice.hide()
        self._show_front_page()

    def _bars(self) -> list[QWidget]:
        return [self.header]

    def _subject(self, project: Project) -> str:
        return project.site.name + " (simulated)" * project.is_simulated

    def _show_snapshot(self, snapshot: Snapshot) -> None:
        self.snapshot, project = snapshot, snapshot.project
        structure, attachments = (snapshot.account, *_structure_of(project)), self._connection.attachments
        is_outdated = attachments != self._attachments or self._structure not in ((), structure)
        self._structure, self._attachments = structure, attachments
        if is_outdated:
            self._build(self.tabs.currentIndex())
        self.setWindowTitle(f"{self._subject(project)} – Sunkeel")
        self.header.show_snapshot(snapshot)
        self._show_front_page()

    def _show_front_page(self) -> None:
        page = self.front_page
        if self.snapshot:
            page.show_snapshot(self.snapshot)

    def _show_loss(self, cause: str) -> None:
        if self.snapshot:  # before the first contact, the controller is merely starting
            self.snapshot = self.snapshot.without_link()
            self.header.show_loss(cause)
            self._show_front_page()

    def _show_denial(self, error: LinkError) -> None:
        self._show_loss("not logged in")
        self.login.open()
        self.login.show_denial(error)

    def _show_refusal(self, why: str) -> None:
        self._show_notice(f"Refused. {why}")

    def _show_notice(self, text: str) -> None:
        self.notice.setText(text)
        self.notice.show()
        self._notice_timer.start()


def _structure_of(project: Project) -> tuple[object, ...]:
    """What pages lay themselves out by. Tuning changes none of it."""
    kinds = [(name, tag.type, tag.unit) for name, tag in project.tags.items()]
    return project.site, project.is_simulated, list(project.storage), kinds, list(project.alarms), project.interlocks
