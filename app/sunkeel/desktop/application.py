"""The Qt application around the main window."""

import signal
from collections.abc import Callable
from pathlib import Path
from typing import cast

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from opcua_server.security.pki import Pki
from plcconfig.errors import SunkeelError
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.failure_log import unhandled_exceptions_logged
from sunkeel.desktop.preferences import preferences
from sunkeel.desktop.theme import THEMES, apply_theme
from sunkeel.desktop.window import MainWindow

_ICON = Path(__file__).with_name("sunkeel.svg")
_WATCH_INTERVAL_MS = 250
_COMFORTABLE_HEIGHT = 1080  # on a taller desktop that the system does not scale, the text grows in proportion


def qt_application() -> QApplication:
    application = cast("QApplication | None", QApplication.instance())
    if application is None:
        application = QApplication(["sunkeel"])
        font = application.font()
        font.setPointSizeF(
            font.pointSizeF() * max(application.primaryScreen().size().height() / _COMFORTABLE_HEIGHT, 1)
        )
        application.setFont(font)
    application.setApplicationName("Sunkeel")
    application.setDesktopFileName("sunkeel")  # by this a task bar finds the menu's entry
    application.setWindowIcon(QIcon(str(_ICON)))
    name = str(preferences().value("theme"))
    apply_theme(application, name if name in THEMES else "light")
    return application


def run_application(
    endpoint: str,
    pki: Pki | None,
    needs_login: bool,
    watch: Callable[[], None],
    until_live: bool = False,
    kind: type[MainWindow] = MainWindow,
) -> None:
    """Returns when the window is closed. `watch` is called often, and an error from it ends the application."""
    application, failures = qt_application(), []
    with Connection(None if needs_login else endpoint) as connection:
        window = kind(connection, (endpoint, pki) if pki else None)

        def look() -> None:
            try:
                watch()
            except SunkeelError as error:
                failures.append(error)
                application.exit()

        # The timer also gives Python its chance to run signal handlers.
        timer = QTimer(window, interval=_WATCH_INTERVAL_MS)
        timer.timeout.connect(look)
        timer.start()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: application.exit())
        if until_live:
            connection.updated.connect(lambda snapshot: _announce_and_exit(window) if snapshot.time_s else None)
        window.show()
        if needs_login:
            window.login.endpoint.setText(endpoint)
            window.login.user.setFocus()
            window.login.open()
        with unhandled_exceptions_logged(window.failed.emit):
            application.exec()
    # Left until Python ends, these are destroyed in an order that can crash the process.
    window.deleteLater()
    connection.deleteLater()
    application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    if failures:
        raise failures[0]


def _announce_and_exit(window: MainWindow) -> None:
    """For the start-up benchmark."""
    window.repaint()
    print("live", flush=True)
    QApplication.exit()
