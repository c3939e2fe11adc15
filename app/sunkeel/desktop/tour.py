"""A control room that turns its own pages, for the soak."""

from collections.abc import Callable
from itertools import cycle

from PySide6.QtCore import QTimer

from opcua_server.security.pki import Pki
from sunkeel.desktop.application import run_application
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.window import MainWindow

_PAGE_MS = 3000


def tour(endpoint: str, on_shown: Callable[[], None]) -> None:
    """Runs until it is told to stop, and calls `on_shown` for each state of the plant that it shows."""

    class TouringWindow(MainWindow):
        def __init__(self, connection: Connection, home: tuple[str, Pki] | None) -> None:
            super().__init__(connection, home)
            kinds, timer = cycle(self.page_kinds), QTimer(self, interval=_PAGE_MS)
            timer.timeout.connect(lambda: self.open_page(next(kinds)))
            timer.start()
            connection.updated.connect(lambda snapshot: on_shown() if snapshot.time_s else None)

    run_application(endpoint, None, False, lambda: None, kind=TouringWindow)
