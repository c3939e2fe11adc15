"""Calls for the trends and their marks, the shift notes, the audit trail and the daily report."""

import asyncio
import tempfile
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from pydantic import Field, StringConstraints

from opcua_server.security.access import Account
from plcconfig.days import day_around, iso_time, moment_s
from plcconfig.errors import InputError, OperationError, Problem, SunkeelError
from plcconfig.files import read_text
from plcconfig.parameters import Role
from sunkeel.historian import logbook
from sunkeel.historian.logbook import AuditRow, Mark, NoteRow
from sunkeel.historian.store import Note
from sunkeel.processes.children import project_arguments
from sunkeel.processes.jobs import output_of
from sunkeel.protocol.calls import Call, Nothing
from sunkeel.protocol.messages import Message, RowId, Time, TrendReply, TrendRequest
from sunkeel.serving.trends import read_trend

if TYPE_CHECKING:
    from opcua_server.server import GuardedServer
    from sunkeel.serving.station import Station

PAGE_ROWS = 100
LONGEST_NOTE = 2000
LONGEST_FILTER = 100
FIRST_DAY, LAST_DAY = date(1971, 1, 1), date(2200, 1, 1)

_MARK_SLOTS = 300
_LARGEST_REPORT_BYTES = 8 * 2**20

_Row = TypeVar("_Row")


class Span(Message):
    from_s: Time
    to_s: Time


class Marks(Message):
    marks: list[Mark]


class PageRequest(Message):
    containing: Annotated[str, Field(max_length=LONGEST_FILTER)] = ""
    before_id: RowId | None = None


class NotePage(Message):
    rows: list[NoteRow]
    has_older: bool


class AuditPage(Message):
    rows: list[AuditRow]
    has_older: bool


class NewNote(Message):
    text: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=LONGEST_NOTE)]


class Day(Message):
    day: Annotated[date, Field(ge=FIRST_DAY, le=LAST_DAY)]


class ReportState(Message):
    is_ready: bool = False
    scores: dict[str, float] = Field(default_factory=dict)
    page: str = ""  # HTML
    failure: str | None = None


TREND = Call("history.trend", Role.VIEWER, TrendRequest, TrendReply)
MARKS = Call("history.marks", Role.VIEWER, Span, Marks)
NOTES = Call("history.notes", Role.VIEWER, PageRequest, NotePage)
ADD_NOTE = Call("history.add_note", Role.OPERATOR, NewNote, Nothing)
AUDIT_TRAIL = Call("history.audit_trail", Role.OPERATOR, PageRequest, AuditPage)
START_REPORT = Call("history.start_report", Role.VIEWER, Day, Nothing)
REPORT = Call("history.report", Role.VIEWER, Day, ReportState)


async def add_to(server: "GuardedServer", station: "Station") -> None:
    book, reports = _Logbook(station), _Reports(station)
    await TREND.serve(server, book.trend)
    await MARKS.serve(server, book.marks)
    await NOTES.serve(server, book.notes)
    await ADD_NOTE.serve(server, book.add_note)
    await AUDIT_TRAIL.serve(server, book.audit_trail)
    await START_REPORT.serve(server, reports.start)
    await REPORT.serve(server, reports.state)


class _Logbook:
    def __init__(self, station: "Station") -> None:
        self._station, self._read = station, station.history.read

    async def trend(self, _account: Account, asked: TrendRequest) -> TrendReply:
        return await self._read(lambda path: read_trend(path, asked, self._station.project.control.scan_s))

    async def marks(self, _account: Account, span: Span) -> Marks:
        return Marks(marks=await self._read(lambda path: logbook.marks(path, span.from_s, span.to_s, _MARK_SLOTS)))

    async def notes(self, _account: Account, asked: PageRequest) -> NotePage:
        return NotePage(**await self._page(logbook.notes, asked))

    async def audit_trail(self, _account: Account, asked: PageRequest) -> AuditPage:
        await self._station.recorder.flushed()
        return AuditPage(**await self._page(logbook.audit_trail, asked))

    async def add_note(self, account: Account, note: NewNote) -> Nothing:
        station = self._station
        station.recorder.record(Note(station.clock.now_s, account.name, note.text))
        await station.make_lasting()
        if station.recorder.has_failed:
            remedy = "The note waits in memory, and is written once the fault is mended."
            raise OperationError(Problem("historian", "it cannot write", remedy))
        return Nothing()

    async def _page(self, query: Callable[[Path, str, int | None, int], list[_Row]], asked: PageRequest) -> Any:
        rows = await self._read(lambda path: query(path, asked.containing, asked.before_id, PAGE_ROWS + 1))
        return {"rows": rows[:PAGE_ROWS], "has_older": len(rows) > PAGE_ROWS}


class _Reports:
    """One report is made at a time, and only the last is kept."""

    def __init__(self, station: "Station") -> None:
        self._station = station
        self._day: date | None = None
        self._making: asyncio.Task[ReportState] | None = None

    async def start(self, _account: Account, asked: Day) -> Nothing:
        if self._making is None or self._making.done():
            self._day, self._making = asked.day, asyncio.create_task(self._make(asked.day))
        elif asked.day != self._day:
            raise OperationError(Problem("daily report", f"that of {self._day} is being made", "Try again shortly."))
        return Nothing()

    async def state(self, _account: Account, asked: Day) -> ReportState:
        if self._making is None or asked.day != self._day:
            raise InputError(Problem("daily report", f"the controller holds none of {asked.day}", "Make it again."))
        return self._making.result() if self._making.done() else ReportState()

    async def _make(self, day: date) -> ReportState:
        station, zone = self._station, self._station.project.site.zone
        since, until = (iso_time(edge_s, zone) for edge_s in day_around(moment_s(day, zone), zone))
        options = {"data": station.workspace.data, "from": since, "to": until}
        await station.recorder.flushed()
        try:
            with tempfile.TemporaryDirectory(prefix="sunkeel-report-", ignore_cleanup_errors=True) as folder:
                path = Path(folder, "report.html")
                result = await output_of("history", *project_arguments(station.tuning.file, **options, report=path))
                page = await asyncio.to_thread(read_text, path, _LARGEST_REPORT_BYTES)
        except (SunkeelError, OSError) as error:
            return ReportState(failure=str(error))
        scores = {key: value for key, value in result.items() if isinstance(value, float) or key == "broken_scans"}
        return ReportState(is_ready=True, scores=scores, page=page)
