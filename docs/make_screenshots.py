"""Takes the manual's screenshots from the running product: xvfb-run python docs/make_screenshots.py [studies]"""

import os
import sys
import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

from opcua_server.ports import endpoint_at, free_port
from sunkeel.desktop.application import qt_application
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.studies import StudiesPage
from sunkeel.desktop.training_window import TrainingWindow
from sunkeel.desktop.window import MainWindow
from sunkeel.processes.children import Child
from sunkeel.processes.launching import LocalPlant, PlantOptions
from sunkeel.workspace import Workspace

IMAGES = Path(__file__).with_name("images")
THEMES = {"Overview": "light", "Trends": "light", "Units": "dark"}


def let_run(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def shoot(window_kind, endpoint, themes, warm_up_ms):
    with Connection(endpoint) as connection:
        window = window_kind(connection)
        window.resize(1366, 768)
        window.show()
        let_run(warm_up_ms)
        for kind in (kind for kind in window.page_kinds if kind.title in themes):
            window.use_theme(themes[kind.title])
            window.open_page(kind)
            let_run(2500)
            window.grab().save(str(IMAGES / f"{kind.title.lower()}.png"))
        window.hide()


def shoot_feeder_study(endpoint):
    with Connection(endpoint) as connection:
        window = MainWindow(connection)
        window.resize(1366, 768)
        window.use_theme("light")
        window.show()
        while not (window.snapshot and window.snapshot.time_s):
            let_run(200)
        page = window.open_page(StudiesPage)
        page.tabs.setCurrentWidget(tab := page.studies["Feeder"])
        tab.run.click()
        while tab.study.job:
            let_run(200)
        tab.view.without_storage.click()
        let_run(500)
        window.grab().save(str(IMAGES / "studies.png"))
        window.hide()


def main():
    with tempfile.TemporaryDirectory() as home:
        os.environ["SUNKEEL_HOME"] = home  # so that the user's own preferences neither show nor change
        qt_application()
        workspace = Workspace.open("utility-6600kw", {}, None)
        with LocalPlant(workspace, PlantOptions(None, "10:31", "60"), None, free_port()) as plant:
            if sys.argv[1:] == ["studies"]:
                shoot_feeder_study(plant.endpoint)
                return
            shoot(MainWindow, plant.endpoint, THEMES, 30_000)
            shoot_feeder_study(plant.endpoint)
        trainer = Child(["train", "first-tour", f"--port={(port := free_port())}"])
        shoot(TrainingWindow, endpoint_at(port), {"Briefing": "light"}, 20_000)
        trainer.stop()


if __name__ == "__main__":
    main()
