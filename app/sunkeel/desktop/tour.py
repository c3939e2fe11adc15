"""A control room that turns its own pages, for the soak."""

from itertools import cycle

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent

from sunkeel.desktop.application import run_application
from sunkeel.desktop.window import MainWindow

_PAGE_MS = 3000


class _TouringWindow(MainWindow):
    def showEvent(self, event: QShowEvent) -> None:
        kinds, timer = cycle(self.page_kinds), QTimer(self, interval=_PAGE_MS)
        timer.timeout.connect(lambda: self.open_page(next(kinds)))
        timer.start()


def tour(endpoint: str) -> None:
    run_application(endpoint, None, False, lambda: None, kind=_TouringWindow)
