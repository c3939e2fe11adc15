"""Real windows on a real controller, for tests. Import the fixtures that you need."""

import contextlib

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from sunkeel.desktop.application import qt_application
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.window import MainWindow
from sunkeel.runtime.processes import LocalPlant, PlantOptions
from sunkeel.runtime.workspace import Workspace

PATIENCE_MS = 60_000


def local_plant(data, source="utility-6600kw", speed="20", **overrides):
    return LocalPlant(Workspace.open(source, overrides, data), PlantOptions(None, "10:30", speed), None, None)


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


@pytest.fixture
def click(qtbot):
    def click(widget, answer=None):
        """`answer` is the text of the button to press in the question that follows."""

        def reply():
            if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
                next(choice for choice in box.buttons() if choice.text().replace("&", "") == answer).click()
                timer.stop()

        if answer:
            timer = QTimer(widget.window(), interval=20, timeout=reply)
            timer.start()
        qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)

    return click


@contextlib.contextmanager
def live_window(endpoint, qtbot, login=None):
    qt_application()
    with Connection(endpoint, login) as connection:
        qtbot.addWidget(window := MainWindow(connection))
        window.show()
        qtbot.waitUntil(lambda: bool(window.snapshot and window.snapshot.time_s), timeout=PATIENCE_MS)
        yield window
