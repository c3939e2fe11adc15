"""The logbook page."""

from sunkeel.desktop.pages.page import Page
from sunkeel.runtime.operator_client import Snapshot


class LogbookPage(Page):
    title = "Logbook"

    def show_snapshot(self, snapshot: Snapshot) -> None:
        pass
