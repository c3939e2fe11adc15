"""The trainee's pages: the briefing and the debrief."""

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from sunkeel.desktop.connection import Connection
from sunkeel.desktop.pages.page import Page
from sunkeel.desktop.polling import Poll
from sunkeel.desktop.training.debrief_view import DebriefView, objective_rows
from sunkeel.desktop.training.strip import POLL_S
from sunkeel.desktop.widgets import TextTable, column, label, prose
from sunkeel.protocol.client import Snapshot
from sunkeel.training.calls import DEBRIEF, VIEW
from sunkeel.training.debrief import Debrief, clock_text

_HOW = (
    "Start runs the plant at real time. Pause whenever you want to read or think; the box beside the clock speeds it "
    "up. Nothing that you do here reaches a real plant."
)


class BriefingPage(Page):
    title = "Briefing"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._poll = Poll(connection, VIEW, POLL_S)
        self.heading, self.text, self.later = label(bold=True, scale=1.4), prose(1.15), label(muted=True)
        self.objectives = TextTable(("", "Objective", "State"), wide="Objective", wrap=True)
        self.messages = TextTable(("At", "Message"), wide="Message", wrap=True)
        layout = QHBoxLayout(self)
        layout.addWidget(column(self.heading, self.text, label(_HOW, muted=True, wrap=True), stretch=1), 1)
        layout.addLayout(side := QVBoxLayout(), 1)
        for widget in (self.objectives, self.later, self.messages):
            side.addWidget(widget)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if view := self._poll.latest():
            self.heading.setText(view.title)
            if self.text.toPlainText() != view.briefing:
                self.text.setPlainText(view.briefing)
            begun = [each for each in view.objectives if each.standing != "waiting"]
            self.objectives.show_rows(objective_rows(begun))
            later = len(view.objectives) - len(begun)
            self.later.setText(f"Objectives that will appear as things happen: {later}" if later else "")
            self.messages.show_rows((clock_text(each.at_s), each.text) for each in view.messages)


class DebriefPage(Page):
    title = "Debrief"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._poll = Poll(connection, DEBRIEF)
        self._shown: Debrief | None = None
        self.note, self.view = label(wrap=True), DebriefView()
        self.view.hide()
        layout = QVBoxLayout(self)
        layout.addWidget(self.note)
        layout.addWidget(self.view, 1)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        reply = self._poll.latest()
        debrief = reply.debrief if reply else None
        self.note.setText(
            reply.trouble if reply and debrief else "The debrief appears here once the scenario has ended."
        )
        self.note.setVisible(bool(self.note.text()))
        self.view.setVisible(debrief is not None)
        if debrief and debrief != self._shown:
            self._shown = debrief
            self.view.show_debrief(debrief)
