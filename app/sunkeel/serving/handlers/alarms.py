"""Operators' answers to alarms, and the queries of the alarms pages."""

from dataclasses import dataclass
from pathlib import Path

from opcua_server.security.access import Account
from sunkeel.alarms.statistics import alarm_statistics
from sunkeel.alarms.table import AlarmEvent, AlarmTable
from sunkeel.historian.journal import journal_page, raisings
from sunkeel.listeners import Listeners
from sunkeel.protocol.alarms import (
    ACKNOWLEDGE,
    JOURNAL,
    MOST_COUNTED,
    REMOVE_FROM_SERVICE,
    RESET_LATCH,
    RETURN_TO_SERVICE,
    SHELVE,
    STATISTICS,
    UNSHELVE,
    AlarmName,
    AlarmRequest,
    JournalReply,
    JournalRequest,
    ReasonedRequest,
    ShelvingRequest,
    StatisticsReply,
    StatisticsRequest,
)
from sunkeel.protocol.messages import Nothing, Plain
from sunkeel.runtime.clock import Clock
from sunkeel.runtime.persistence import Persistence
from sunkeel.serving.history_reader import HistoryReader
from sunkeel.serving.routes import Route, route


@dataclass(frozen=True)
class AlarmCalls:
    table: AlarmTable
    listeners: Listeners[list[AlarmEvent]]
    clock: Clock
    history: HistoryReader
    persistence: Persistence

    def routes(self) -> list[Route]:
        return [
            route(ACKNOWLEDGE, self._acknowledge),
            route(SHELVE, self._shelve),
            route(UNSHELVE, self._unshelve),
            route(RESET_LATCH, self._reset),
            route(REMOVE_FROM_SERVICE, self._remove_from_service),
            route(RETURN_TO_SERVICE, self._return_to_service),
            route(JOURNAL, self._journal),
            route(STATISTICS, self._statistics),
        ]

    async def acknowledge(self, account: Account, alarm: str) -> None:
        await self._confirm(self.table.acknowledge(alarm, self.clock.now_s, account.name))

    async def _acknowledge(self, account: Account, asked: AlarmName) -> Plain:
        await self.acknowledge(account, asked.alarm)
        return Plain()

    async def _shelve(self, account: Account, asked: ShelvingRequest) -> Nothing:
        events = self.table.shelve(asked.alarm, self.clock.now_s, account.name, asked.reason, asked.duration_s)
        return await self._confirm(events)

    async def _unshelve(self, account: Account, asked: AlarmRequest) -> Nothing:
        return await self._confirm(self.table.unshelve(asked.alarm, self.clock.now_s, account.name))

    async def _reset(self, account: Account, asked: AlarmRequest) -> Nothing:
        return await self._confirm(self.table.reset(asked.alarm, self.clock.now_s, account.name))

    async def _remove_from_service(self, account: Account, asked: ReasonedRequest) -> Nothing:
        events = self.table.remove_from_service(asked.alarm, self.clock.now_s, account.name, asked.reason)
        return await self._confirm(events)

    async def _return_to_service(self, account: Account, asked: AlarmRequest) -> Nothing:
        return await self._confirm(self.table.return_to_service(asked.alarm, self.clock.now_s, account.name))

    async def _journal(self, _account: Account, asked: JournalRequest) -> JournalReply:
        wanted = asked.model_dump(include={"text", "priority", "event"})
        entries = await self.history.read(lambda path: journal_page(path, asked.count + 1, asked.before_id, **wanted))
        return JournalReply(entries=entries[: asked.count], has_older=len(entries) > asked.count)

    async def _statistics(self, _account: Account, asked: StatisticsRequest) -> StatisticsReply:
        to_s = self.clock.now_s
        from_s = max(to_s - asked.span_s, 0.0)
        active = {name: state.raised_s for name, state in self.table.states.items() if state.is_active}

        def count(path: Path) -> StatisticsReply:
            found = raisings(path, from_s, to_s, MOST_COUNTED + 1)
            statistics = alarm_statistics(found[:MOST_COUNTED], active, from_s, to_s)
            return StatisticsReply(statistics=statistics, is_complete=len(found) <= MOST_COUNTED)

        return await self.history.read(count)

    async def _confirm(self, events: list[AlarmEvent]) -> Nothing:
        await self.listeners.tell(events)
        await self.persistence.persist()
        return Nothing()
