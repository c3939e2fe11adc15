"""The scores of one recorded day, and its report page."""

from datetime import date
from math import ceil
from pathlib import Path

from PySide6.QtCore import QDate, QTimer
from PySide6.QtWidgets import QDateEdit, QFileDialog, QVBoxLayout, QWidget
from shiboken6 import isValid

from plcconfig.days import local_date
from plcconfig.errors import SunkeelError
from plcconfig.files import replacing
from plcconfig.sections.economics import Economics
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.widgets import TextTable, button, label, row
from sunkeel.protocol.client import Snapshot
from sunkeel.protocol.history import FIRST_DAY, REPORT, START_REPORT, Day, ReportState
from sunkeel.studies.wording import describe_all

_POLL_MS = 400
_TABLES = 3  # side by side, so that a small screen shows every score


class DailyReport(QWidget):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self.day = QDateEdit()
        self.day.setCalendarPopup(True)
        self.day.setDisplayFormat("yyyy-MM-dd")
        self.make = button("Make report", self._start)
        self.save = button("Save page…", self._ask_for_path)
        self.status = label("Choose a day of the site's calendar.", wrap=True)
        self.tables = [TextTable(("Score", "Value"), "Score") for _ in range(_TABLES)]
        self._today: date | None = None
        self._economics: Economics | None = None
        self._page = ""
        self._timer = QTimer(self, interval=_POLL_MS, singleShot=True)
        self._timer.timeout.connect(lambda: connection.call(REPORT, self._asked, self._show, self._fail))
        self.make.setEnabled(False)
        self.save.setEnabled(False)
        layout = QVBoxLayout(self)
        layout.addLayout(row(label("Day"), self.day, self.make, self.status, self.save))
        layout.addLayout(row(*self.tables), 1)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self._economics = snapshot.project.economics
        if snapshot.time_s and (today := local_date(snapshot.time_s, snapshot.project.site.zone)) != self._today:
            self.day.setDateRange(QDate(*FIRST_DAY.timetuple()[:3]), last := QDate(*today.timetuple()[:3]))
            if self._today is None:
                self.day.setDate(last)
                self.make.setEnabled(True)
            self._today = today

    def save_page(self, path: Path) -> None:
        try:
            with replacing(path) as file:
                file.write(self._page)
        except SunkeelError as error:
            self.status.setText(str(error))
        else:
            self.status.setText(f"Wrote the report of {self._asked.day} to {path}.")

    def _start(self) -> None:
        chosen = self.day.date()
        self._asked = Day(day=date(chosen.year(), chosen.month(), chosen.day()))
        self.make.setEnabled(False)
        self.save.setEnabled(False)
        self._show_scores({})
        self.status.setText(f"The controller is scoring {self._asked.day}…")
        self._connection.call(START_REPORT, self._asked, lambda _: self._show(ReportState()), self._fail)

    def _fail(self, why: str) -> None:
        self._show(ReportState(failure=why))

    def _show(self, state: ReportState) -> None:
        if not isValid(self):
            return
        if not (state.is_ready or state.failure):
            self._timer.start()
            return
        self._page = state.page
        self.make.setEnabled(True)
        self.save.setEnabled(state.is_ready)
        so_far = ", so far" if self._asked.day == self._today else ""
        self.status.setText(state.failure or f"The scores of {self._asked.day}{so_far}. The page adds plots.")
        self._show_scores(state.scores)

    def _show_scores(self, scores: dict[str, float]) -> None:
        described = describe_all(scores, self._economics)
        rows = [(name, f"{number} {unit}".strip().replace("-", "−")) for name, number, unit in described]
        share = ceil(len(rows) / _TABLES)
        for index, table in enumerate(self.tables):
            table.show_rows(rows[index * share : (index + 1) * share])

    def _ask_for_path(self) -> None:
        name, _ = QFileDialog.getSaveFileName(self, "Save page", f"report-{self._asked.day}.html", "HTML (*.html)")
        if name:
            self.save_page(Path(name))
