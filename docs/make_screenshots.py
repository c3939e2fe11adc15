"""Takes the manual's screenshots from the running product: xvfb-run python docs/make_screenshots.py"""

import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

from sunkeel.desktop.application import qt_application
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.window import MainWindow
from sunkeel.runtime.processes import LocalPlant, PlantOptions
from sunkeel.runtime.workspace import Workspace

IMAGES = Path(__file__).with_name("images")
PAGES = ("Overview", "Trends")


def let_run(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def main():
    qt_application()
    IMAGES.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as data,
        LocalPlant(
            Workspace.open("utility-6600kw", {}, Path(data)), PlantOptions(None, "10:30", "60"), None, None
        ) as plant,
        Connection(plant.endpoint) as connection,
    ):
        window = MainWindow(connection)
        window.resize(1280, 720)
        window.show()
        let_run(25_000)
        for page in window.pages:
            if page.title in PAGES:
                window.tabs.setCurrentWidget(page)
                let_run(1500)
                window.grab().save(str(IMAGES / f"{page.title.lower()}.png"))


if __name__ == "__main__":
    main()
