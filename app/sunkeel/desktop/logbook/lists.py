"""The shift notes and the audit trail: lists that are filtered and paged by the controller."""

from collections.abc import Sequence
from time import monotonic
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QVBoxLayout, QWidget
from shiboken6 import isValid

from plcconfig.project import Project
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.value_text import time_text
from sunkeel.desktop.widgets import TextTable, button, label, row
from sunkeel.protocol import history
from sunkeel.protocol.calls import Call
from sunkeel.protocol.client import Snapshot
from sunkeel.protocol.history import AuditPage, NewNote, NotePage, PageRequest

_MOMENT = "%Y-%m-%d %H:%M:%S"
_LONGEST_CELL = 40
_NOTES_LAST_S = 3.0


class _PagedList(QWidget):
    """Newest first. The selected row is shown whole below the table."""

    def __init__(self, connection: Connection, call: Call[PageRequest, Any], columns: Sequence[str], wide: str) -> None:
        super().__init__()
        self.connection, self._call, self._columns, self._wide = connection, call, columns, wide
        self.filter = QLineEdit(placeholderText="Words to look for, then Enter", maxLength=history.LONGEST_FILTER)
        self.refresh = button("Show newest", self.show_newest)
        self.newer = button("Newer", lambda: self._load(self._starts[:-1]))
        self.older = button("Older", lambda: self._load([*self._starts, self._rows[-1].id]))
        self.status, self.table = label(wrap=True), TextTable(columns, wide)
        self.detail = QPlainTextEdit(readOnly=True, placeholderText="Select a row to read all of it.")
        self._project: Project | None = None
        self._starts: list[int | None] = [None]  # the `before_id` of each page down to the one shown
        self._rows: Sequence[Any] = ()
        self._words, self._requests, self._due_at = "", 0, 0.0
        self.filter.returnPressed.connect(self.show_newest)
        self.table.itemSelectionChanged.connect(self._show_detail)
        self.filter.setFixedWidth(self.fontMetrics().horizontalAdvance("n" * 36))
        self.detail.setFixedHeight(5 * self.fontMetrics().height())
        self.newer.setEnabled(False)
        self.older.setEnabled(False)
        self.body = QVBoxLayout(self)
        self.body.addLayout(row(self.filter, self.refresh, self.status, self.newer, self.older))
        self.body.addWidget(self.table, 1)
        self.body.addWidget(self.detail)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self._project = snapshot.project
        if monotonic() >= self._due_at:
            self._load(self._starts)

    def showEvent(self, _event: QShowEvent) -> None:
        self._due_at = 0.0

    def show_newest(self) -> None:
        self._words = self.filter.text()
        self._load([None])

    def rest_s(self) -> float:
        """How long a page is shown before it is read again."""
        raise NotImplementedError

    def _load(self, starts: list[int | None]) -> None:
        self._requests = request = self._requests + 1
        self._due_at = float("inf")

        def show(reply: NotePage | AuditPage | str) -> None:
            if isValid(self) and request == self._requests:
                self._due_at = monotonic() + self.rest_s()
                if isinstance(reply, str):
                    self.status.setText(reply)
                else:
                    self._show_page(reply, starts or [None])

        asked = PageRequest(containing=self._words, before_id=starts[-1] if starts else None)
        self.connection.call(self._call, asked, show, show)

    def _show_page(self, page: NotePage | AuditPage, starts: list[int | None]) -> None:
        self._starts, self._rows = starts, page.rows
        self.table.show_rows(
            [self._cell(name, text) for name, text in zip(self._columns, self._texts(each), strict=True)]
            for each in page.rows
        )
        self.newer.setEnabled(len(starts) > 1)
        self.older.setEnabled(page.has_older)
        first = (len(starts) - 1) * history.PAGE_ROWS
        nothing = "Nothing matches." if self._words.strip() else "There is nothing yet."
        self.status.setText(
            f"Rows {first + 1:,} to {first + len(page.rows):,}, newest first." if page.rows else nothing
        )

    def _texts(self, entry: Any) -> list[str]:
        assert self._project
        return [time_text(self._project, entry.time_s, _MOMENT), *(text or "" for text in entry[2:])]

    def _cell(self, column: str, text: str) -> str:
        line = " ".join(text.split())
        return line if column == self._wide or len(line) <= _LONGEST_CELL else f"{line[: _LONGEST_CELL - 1]}…"

    def _show_detail(self) -> None:
        texts = [self._texts(entry) for index in self.table.selected_rows()[:1] for entry in self._rows[index:][:1]]
        parts = (f"{name}: {text}" for each in texts for name, text in zip(self._columns, each, strict=True) if text)
        self.detail.setPlainText("    ".join(parts))


class AuditTrail(_PagedList):
    def __init__(self, connection: Connection) -> None:
        columns = ("Time (real)", "User", "Action", "Target", "Old", "New", "Outcome")
        super().__init__(connection, history.AUDIT_TRAIL, columns, "New")

    def rest_s(self) -> float:
        return float("inf")  # each reading is itself audited


class ShiftNotes(_PagedList):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, history.NOTES, ("Plant time", "User", "Note"), "Note")
        self.draft = QPlainTextEdit(placeholderText="A note for the next shift. It cannot be changed once added.")
        self.draft.setTabChangesFocus(True)
        self.draft.setFixedHeight(4 * self.fontMetrics().height())
        self.add, self.outcome = button("Add note", self._add), label(wrap=True)
        self.outcome.hide()
        self.body.insertLayout(0, row(self.draft, self.add))
        self.body.insertWidget(1, self.outcome)

    def rest_s(self) -> float:
        return _NOTES_LAST_S

    def _add(self) -> None:
        text = self.draft.toPlainText().strip()
        if not 0 < len(text) <= history.LONGEST_NOTE:
            self._finish(f"A note takes 1 to {history.LONGEST_NOTE:,} characters, and this one has {len(text):,}.")
            return
        self.add.setEnabled(False)
        self.draft.setReadOnly(True)
        self.connection.call(history.ADD_NOTE, NewNote(text=text), lambda _: self._finish(""), self._finish)

    def _finish(self, refusal: str) -> None:
        """A note that was refused stays in its box."""
        if not isValid(self):
            return
        self.add.setEnabled(True)
        self.draft.setReadOnly(False)
        self.outcome.setText(refusal)
        self.outcome.setVisible(bool(refusal))
        if not refusal:
            self.draft.clear()
            self.filter.clear()
            self.show_newest()
