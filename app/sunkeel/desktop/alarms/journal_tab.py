"""The alarm journal, newest first, a page at a time."""

from typing import get_args

from PySide6.QtWidgets import QComboBox, QLineEdit, QVBoxLayout

from plcconfig.project import Project
from plcconfig.tables.alarms import Priority
from sunkeel.alarms.state import Transition
from sunkeel.desktop.alarms.alarm_text import measured_text
from sunkeel.desktop.alarms.query_tab import QueryTab
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.theme import ALARM_STYLES
from sunkeel.desktop.value_text import time_text
from sunkeel.desktop.widgets import TextTable, button, choice, row
from sunkeel.protocol.alarms import JOURNAL, TEXT_LENGTH, JournalReply, JournalRequest


class JournalTab(QueryTab[JournalRequest, JournalReply]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, JOURNAL)
        self._pages_before: list[int] = []  # the oldest id on each newer page
        self._oldest_id = 0
        self.text = QLineEdit(placeholderText="Filter by name, message or user", clearButtonEnabled=True)
        self.text.setMaxLength(TEXT_LENGTH)
        self.priority = _choice("Any priority", get_args(Priority)[::-1])
        self.kind = _choice("Any event", get_args(Transition))
        for changed in (self.text.textChanged, self.priority.currentIndexChanged, self.kind.currentIndexChanged):
            changed.connect(lambda: self._turn_to([]))
        self.newer = button("Newer", lambda: self._turn_to(self._pages_before[:-1]))
        self.older = button("Older", lambda: self._turn_to([*self._pages_before, self._oldest_id]))
        self.table = TextTable(("Time", "Priority", "Event", "Alarm", "Value", "User", "Name"), "Alarm")
        layout = QVBoxLayout(self)
        layout.addLayout(row(self.text, self.priority, self.kind))
        layout.addWidget(self.table)
        layout.addLayout(row(self.summary, self.newer, self.older))
        self._turn_to([])

    def request(self) -> JournalRequest:
        return JournalRequest(
            text=self.text.text().strip(),
            priority=self.priority.currentData(),
            event=self.kind.currentData(),
            before_id=self._pages_before[-1] if self._pages_before else None,
        )

    def show_reply(self, project: Project, reply: JournalReply) -> None:
        self.table.show_rows(
            (
                time_text(project, entry.time_s, "%d %b %Y %H:%M:%S"),
                f"{ALARM_STYLES[entry.priority][2]} {entry.priority}",
                entry.event,
                entry.message,
                measured_text(project, entry.alarm, entry.value),
                entry.user or "",
                entry.alarm,
            )
            for entry in reply.entries
        )
        self._oldest_id = reply.entries[-1].id if reply.entries else 0
        self.older.setEnabled(reply.has_older)
        page = f"Page {len(self._pages_before) + 1}, newest first."
        self.summary.setText(page if reply.entries else "No entries match.")

    def _turn_to(self, pages_before: list[int]) -> None:
        self._pages_before = pages_before
        self.newer.setEnabled(bool(pages_before))
        self.older.setEnabled(False)  # until the reply says where this page ends
        self.table.scrollToTop()


def _choice(anything: str, names: tuple[str, ...]) -> QComboBox:
    return choice(anything, {name or anything: name for name in ("", *names)})
