"""The engineering page."""

from sunkeel.desktop.pages.page import Page
from sunkeel.runtime.operator_client import Snapshot


class EngineeringPage(Page):
    title = "Engineering"

    def show_snapshot(self, snapshot: Snapshot) -> None:
        pass
