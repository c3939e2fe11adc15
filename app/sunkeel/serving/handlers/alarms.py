"""Calls for the alarms pages."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from opcua_server.security.access import Account
from plcconfig.parameters import Role
from plcconfig.sections.storage import DAY_S
from plcconfig.tables.alarms import Priority
from sunkeel.alarms.state import Transition
from sunkeel.alarms.statistics import AlarmStatistics, alarm_statistics
from sunkeel.alarms.table import AlarmEvent
from sunkeel.historian.journal import JournalEntry, journal_page, raisings
from sunkeel.protocol.calls import Call, Nothing
from sunkeel.protocol.messages import Message, RowId

if TYPE_CHECKING:
    from opcua_server.server import GuardedServer
    from sunkeel.serving.station import Station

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


SHELVE = Call("alarms.shelve", Role.OPERATOR, ShelvingRequest, Nothing)
UNSHELVE = Call("alarms.unshelve", Role.OPERATOR, AlarmRequest, Nothing)
RESET_LATCH = Call("alarms.reset", Role.OPERATOR, AlarmRequest, Nothing)
REMOVE_FROM_SERVICE = Call("alarms.remove_from_service", Role.ENGINEER, ReasonedRequest, Nothing)
RETURN_TO_SERVICE = Call("alarms.return_to_service", Role.ENGINEER, AlarmRequest, Nothing)
JOURNAL = Call("alarms.journal", Role.VIEWER, JournalRequest, JournalReply)
STATISTICS = Call("alarms.statistics", Role.VIEWER, StatisticsRequest, StatisticsReply)


async def add_to(server: "GuardedServer", station: "Station") -> None:
    service = _Service(station)
    await SHELVE.serve(server, service.shelve)
    await UNSHELVE.serve(server, service.unshelve)
    await RESET_LATCH.serve(server, service.reset)
    await REMOVE_FROM_SERVICE.serve(server, service.remove_from_service)
    await RETURN_TO_SERVICE.serve(server, service.return_to_service)
    await JOURNAL.serve(server, service.journal)
    await STATISTICS.serve(server, service.statistics)


class _Service:
    def __init__(self, station: "Station") -> None:
        self._station = station

    async def shelve(self, account: Account, asked: ShelvingRequest) -> Nothing:
        table, now_s = self._station.alarms, self._station.clock.now_s
        return await self._confirm(table.shelve(asked.alarm, now_s, account.name, asked.reason, asked.duration_s))

    async def unshelve(self, account: Account, asked: AlarmRequest) -> Nothing:
        return await self._confirm(self._station.alarms.unshelve(asked.alarm, self._station.clock.now_s, account.name))

    async def reset(self, account: Account, asked: AlarmRequest) -> Nothing:
        return await self._confirm(self._station.alarms.reset(asked.alarm, self._station.clock.now_s, account.name))

    async def remove_from_service(self, account: Account, asked: ReasonedRequest) -> Nothing:
        table, now_s = self._station.alarms, self._station.clock.now_s
        return await self._confirm(table.remove_from_service(asked.alarm, now_s, account.name, asked.reason))

    async def return_to_service(self, account: Account, asked: AlarmRequest) -> Nothing:
        table, now_s = self._station.alarms, self._station.clock.now_s
        return await self._confirm(table.return_to_service(asked.alarm, now_s, account.name))

    async def journal(self, _account: Account, asked: JournalRequest) -> JournalReply:
        wanted = asked.model_dump(include={"text", "priority", "event"})
        entries = await self._station.history.read(
            lambda path: journal_page(path, asked.count + 1, asked.before_id, **wanted)
        )
        return JournalReply(entries=entries[: asked.count], has_older=len(entries) > asked.count)

    async def statistics(self, _account: Account, asked: StatisticsRequest) -> StatisticsReply:
        to_s = self._station.clock.now_s
        from_s = max(to_s - asked.span_s, 0.0)
        active = {name: state.raised_s for name, state in self._station.alarms.states.items() if state.is_active}

        def count(path: Path) -> StatisticsReply:
            found = raisings(path, from_s, to_s, MOST_COUNTED + 1)
            statistics = alarm_statistics(found[:MOST_COUNTED], active, from_s, to_s)
            return StatisticsReply(statistics=statistics, is_complete=len(found) <= MOST_COUNTED)

        return await self._station.history.read(count)

    async def _confirm(self, events: list[AlarmEvent]) -> Nothing:
        await self._station.report_alarms(events)
        await self._station.make_lasting()
        return Nothing()
