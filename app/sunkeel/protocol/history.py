"""Calls for the trends and their marks, the shift notes, the audit trail and the daily report."""

from datetime import date
from typing import Annotated

from pydantic import Field, StringConstraints

from plcconfig.parameters import Role
from sunkeel.historian.logbook import AuditRow, Mark, NoteRow
from sunkeel.protocol.calls import Call
from sunkeel.protocol.messages import Message, Nothing, RowId, Time

TREND_TAG_LIMIT = 32


class TrendRequest(Message):
    tags: Annotated[list[str], Field(max_length=TREND_TAG_LIMIT)]
    from_s: Time
    to_s: Time
    points: Annotated[int, Field(ge=1, le=10_000)]


class Curve(Message):
    times_s: list[float]
    lows: list[float]
    highs: list[float]
    means: list[float]


class TrendReply(Message):
    width_s: float
    curves: dict[str, Curve]


PAGE_ROWS = 100
LONGEST_NOTE = 2000
LONGEST_FILTER = 100
FIRST_DAY, LAST_DAY = date(1971, 1, 1), date(2200, 1, 1)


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
