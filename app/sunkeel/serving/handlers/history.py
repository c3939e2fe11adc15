"""The trends and their marks, the shift notes and the audit trail."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from opcua_server.security.access import Account
from plcconfig.errors import OperationError, Problem
from sunkeel.historian import logbook
from sunkeel.historian.recorder import Recorder
from sunkeel.historian.store import Note
from sunkeel.protocol.history import (
    ADD_NOTE,
    AUDIT_TRAIL,
    MARKS,
    NOTES,
    PAGE_ROWS,
    TREND,
    AuditPage,
    Marks,
    NewNote,
    NotePage,
    PageRequest,
    Span,
    TrendReply,
    TrendRequest,
)
from sunkeel.protocol.messages import Nothing
from sunkeel.runtime.clock import Clock
from sunkeel.runtime.persistence import Persistence
from sunkeel.serving.history_reader import HistoryReader
from sunkeel.serving.routes import Route, route
from sunkeel.serving.trends import read_trend

_MARK_SLOTS = 300

_Row = TypeVar("_Row")


@dataclass(frozen=True)
class HistoryCalls:
    history: HistoryReader
    recorder: Recorder
    clock: Clock
    persistence: Persistence
    scan_s: float

    def routes(self) -> list[Route]:
        return [
            route(TREND, self._trend),
            route(MARKS, self._marks),
            route(NOTES, self._notes),
            route(ADD_NOTE, self._add_note),
            route(AUDIT_TRAIL, self._audit_trail),
        ]

    async def _trend(self, _account: Account, asked: TrendRequest) -> TrendReply:
        return await self.history.read(lambda path: read_trend(path, asked, self.scan_s))

    async def _marks(self, _account: Account, span: Span) -> Marks:
        return Marks(
            marks=await self.history.read(lambda path: logbook.marks(path, span.from_s, span.to_s, _MARK_SLOTS))
        )

    async def _notes(self, _account: Account, asked: PageRequest) -> NotePage:
        return NotePage(**await self._page(logbook.notes, asked))

    async def _audit_trail(self, _account: Account, asked: PageRequest) -> AuditPage:
        await self.recorder.flushed()
        return AuditPage(**await self._page(logbook.audit_trail, asked))

    async def _add_note(self, account: Account, note: NewNote) -> Nothing:
        self.recorder.record(Note(self.clock.now_s, account.name, note.text))
        await self.persistence.persist()
        if self.recorder.has_failed:
            remedy = "The note waits in memory, and is written once the fault is mended."
            raise OperationError(Problem("historian", "it cannot write", remedy))
        return Nothing()

    async def _page(self, query: Callable[[Path, str, int | None, int], list[_Row]], asked: PageRequest) -> Any:
        rows = await self.history.read(lambda path: query(path, asked.containing, asked.before_id, PAGE_ROWS + 1))
        return {"rows": rows[:PAGE_ROWS], "has_older": len(rows) > PAGE_ROWS}
