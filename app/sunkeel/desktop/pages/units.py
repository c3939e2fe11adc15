"""A faceplate for PV, and one for each storage unit."""

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.polling import Poll
from sunkeel.desktop.units.faceplates import Faceplate, PvFaceplate, UnitFaceplate
from sunkeel.desktop.value_text import mode_of
from sunkeel.desktop.widgets import label, scrolling
from sunkeel.protocol.client import Snapshot
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.operating import TODAY


class UnitsPage(Page):
    title = "Units"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.faceplates: dict[str, Faceplate] = {}
        self._hint, self._today = label(muted=True, wrap=True), Poll(connection, TODAY)
        self._plates = QHBoxLayout(holder := QWidget())
        layout = QVBoxLayout(self)
        layout.addWidget(self._hint)
        layout.addWidget(scrolling(holder))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if not self.faceplates:
            self.faceplates["pv"] = PvFaceplate(self.connection, snapshot.project)
            self.faceplates |= {
                name: UnitFaceplate(self.connection, snapshot.project, name) for name in snapshot.project.storage
            }
            for faceplate in self.faceplates.values():
                self._plates.addWidget(faceplate)
        lifetime_s = snapshot.project.operation.setpoint_lifetime_s
        self._hint.setText(
            f"A manual setpoint lasts {lifetime_s:g} s unless it is sent again. Positive power discharges."
            if mode_of(snapshot) is Mode.MANUAL
            else "To move a unit by hand, first choose Manual above."
        )
        today = self._today.latest()
        for faceplate in self.faceplates.values():
            faceplate.show_snapshot(snapshot, today.totals if today else None)
