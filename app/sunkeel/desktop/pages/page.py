"""What every page is."""

from typing import ClassVar

from PySide6.QtWidgets import QWidget

from sunkeel.desktop.connection import Connection
from sunkeel.protocol.client import Snapshot


class Page(QWidget):
    """Built when first shown, and anew when the theme, the login or the project's structure changes."""

    title: ClassVar[str]

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self.connection = connection

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Called a few times a second while the page is in front."""
        raise NotImplementedError
