"""The Qt application around the main window."""

import signal
from typing import cast

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from plcconfig.errors import SunkeelError
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.preferences import preferences
from sunkeel.desktop.theme import THEMES, apply_theme
from sunkeel.desktop.window import MainWindow
from sunkeel.runtime.processes import LocalPlant

_WATCH_INTERVAL_MS = 250


def qt_application() -> QApplication:
    application = cast("QApplication | None", QApplication.instance()) or QApplication(["sunkeel"])
    application.setApplicationName("Sunkeel")
    name = str(preferences().value("theme"))
    apply_theme(application, name if name in THEMES else "light")
    return application


def run_application(plant: LocalPlant, until_live: bool) -> None:
    """Returns when the window is closed. Raises the error of a plant or controller that gave up."""
    application, failures = qt_application(), []
    with Connection(plant.endpoint) as connection:
        window = MainWindow(connection)

        def watch() -> None:
            try:
                plant.watch()
            except SunkeelError as error:
                failures.append(error)
                application.exit()

        # The timer also gives Python its chance to run signal handlers.
        timer = QTimer(window, interval=_WATCH_INTERVAL_MS)
        timer.timeout.connect(watch)
        timer.start()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: application.exit())
        if until_live:
            connection.updated.connect(lambda snapshot: _announce_and_exit(window) if snapshot.time_s else None)
        window.show()
        application.exec()
    if failures:
        raise failures[0]


def _announce_and_exit(window: MainWindow) -> None:
    """For the start-up benchmark."""
    window.repaint()
    print("live", flush=True)
    QApplication.exit()
