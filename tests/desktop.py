"""Real windows on a real controller, for tests."""

import contextlib

import psutil

from opcua_server.ports import free_port
from sunkeel.desktop.application import qt_application
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.window import MainWindow
from sunkeel.processes.launching import LocalPlant, PlantOptions
from sunkeel.workspace import Workspace

PATIENCE_MS = 60_000


def local_plant(data, source="utility-6600kw", speed="20", **overrides):
    return LocalPlant(Workspace.open(source, overrides, data), PlantOptions(None, "10:30", speed), None, free_port())


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextlib.contextmanager
def live_window(endpoint, qtbot, login=None):
    qt_application()
    with Connection(endpoint, login) as connection:
        qtbot.addWidget(window := MainWindow(connection))
        window.show()
        qtbot.waitUntil(lambda: bool(window.snapshot and window.snapshot.time_s), timeout=PATIENCE_MS)
        yield window
