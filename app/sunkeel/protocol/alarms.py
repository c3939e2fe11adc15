"""The alarm list as clients see it, and the calls for the alarms pages."""

from typing import Annotated, Literal

from pydantic import Field

from plcconfig.days import DAY_S
from plcconfig.parameters import Role
from plcconfig.tables.alarms import Priority
from sunkeel.alarms.state import Hold, Transition
from sunkeel.alarms.statistics import AlarmStatistics
from sunkeel.historian.journal import JournalEntry
from sunkeel.protocol.calls import Call
from sunkeel.protocol.messages import Message, Nothing, Plain, RowId


class AlarmView(Message):
    """One that is suppressed or has a hold is neither active nor unacknowledged."""

    name: str
    message: str
    priority: Priority
    is_active: bool
    is_acknowledged: bool
    raised_s: float
    raised_value: float
    awaits_reset: bool = False
    is_suppressed: bool = False
    hold: Hold | None = None


class AlarmList(Message):
    alarms: list[AlarmView]


TEXT_LENGTH = 200
MOST_COUNTED = 20_000

_Text = Annotated[str, Field(max_length=TEXT_LENGTH)]


class AlarmRequest(Message):
    alarm: _Text


class ReasonedRequest(AlarmRequest):
    reason: _Text


class ShelvingRequest(ReasonedRequest):
    duration_s: float


class JournalRequest(Message):
    text: _Text = ""
    priority: Priority | Literal[""] = ""
    event: Transition | Literal[""] = ""
    before_id: RowId | None = None
    count: Annotated[int, Field(ge=1, le=500)] = 100


class JournalReply(Message):
    entries: list[JournalEntry]
    has_older: bool


class StatisticsRequest(Message):
    span_s: Annotated[float, Field(ge=600, le=31 * DAY_S)]


class StatisticsReply(Message):
    statistics: AlarmStatistics
    is_complete: bool  # False if only the newest MOST_COUNTED alarms were counted


class AlarmName(Plain):
    alarm: str


ACKNOWLEDGE = Call("alarms.acknowledge", Role.OPERATOR, AlarmName, Plain)
SHELVE = Call("alarms.shelve", Role.OPERATOR, ShelvingRequest, Nothing)
UNSHELVE = Call("alarms.unshelve", Role.OPERATOR, AlarmRequest, Nothing)
RESET_LATCH = Call("alarms.reset", Role.OPERATOR, AlarmRequest, Nothing)
REMOVE_FROM_SERVICE = Call("alarms.remove_from_service", Role.ENGINEER, ReasonedRequest, Nothing)
RETURN_TO_SERVICE = Call("alarms.return_to_service", Role.ENGINEER, AlarmRequest, Nothing)
JOURNAL = Call("alarms.journal", Role.VIEWER, JournalRequest, JournalReply)
STATISTICS = Call("alarms.statistics", Role.VIEWER, StatisticsRequest, StatisticsReply)
