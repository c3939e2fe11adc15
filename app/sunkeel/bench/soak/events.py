"""What the historian owes, and a client that hears the alarms without it."""

import asyncio
import contextlib
from collections import Counter
from pathlib import Path
from typing import Any

from asyncua import ua

from plcconfig.tables.tags import HEARTBEAT
from sunkeel.bench.soak.tally import Count
from sunkeel.field.opcua.link_errors import as_link_error
from sunkeel.field.opcua.session import Session
from sunkeel.historian.database import fetch, reading, to_ms

_PATIENCE_S = 60.0

Event = tuple[str, Any]
SCAN = "scan"

_HELD = f"""
    SELECT 'note', text FROM notes
    UNION ALL SELECT 'change of ' || key, new FROM parameter_changes
    UNION ALL SELECT 'alarm ' || alarm, time_ms FROM alarm_events
    UNION ALL SELECT '{SCAN}', time_ms FROM readings WHERE tag = ?
"""


class Ledger:
    """Confirmed commands, alarms that were heard, and scans that the plant saw answered, in the order of the news."""

    def __init__(self) -> None:
        self._owed: list[Event] = []
        self._excused: dict[Count, list[Event]] = {}

    def __len__(self) -> int:
        return len(self._owed)

    def add(self, kind: str, what: object) -> None:
        self._owed.append((kind, what))

    def excuse(self, why: Count, first: int, keeps_commands: bool) -> None:
        """For what may have been only in memory when a controller ended."""
        recent, self._owed[first:] = self._owed[first:], []
        for event in recent:
            is_kept = keeps_commands and not _is_unconfirmed(event)
            (self._owed if is_kept else self._excused.setdefault(why, [])).append(event)

    def latest_scan(self) -> int:
        """Its place. The controller may have answered it, and not yet recorded it."""
        return next((at for at in reversed(range(len(self._owed))) if self._owed[at][0] == SCAN), 0)

    def missing_from(self, historian: Path) -> tuple[list[str], dict[Count, int]]:
        """What is lost, and how much is lost with each excuse."""
        with reading(historian) as database:
            held = Counter[Event](database.execute(_HELD, [HEARTBEAT]))
        lost, spare = Counter(self._owed) - held, held - Counter(self._owed)
        excused = {why: (Counter(events) - spare).total() for why, events in self._excused.items()}
        return [f"the historian lacks the {kind} {what}" for kind, what in lost.elements()], excused


def _is_unconfirmed(event: Event) -> bool:
    return event[0] == SCAN or event[0].startswith("alarm ")


class AlarmListener:
    """Hears the alarms through Alarms & Conditions, which does not pass through the historian."""

    def __init__(self, ledger: Ledger) -> None:
        self.heard: set[Event] = set()
        self._ledger = ledger

    async def listen(self, session: Session) -> None:
        kind = ua.NodeId(ua.Int32(ua.ObjectIds.BaseEventType))
        fields = [
            ua.SimpleAttributeOperand(kind, [ua.QualifiedName(name)], ua.AttributeIds.Value)
            for name in ("ConditionName", "Time")
        ]
        async with as_link_error():
            subscription = await session.client.create_subscription(200, self)
            await subscription.subscribe_events(evfilter=ua.EventFilter(fields))

    async def unheard(self, events: set[Event]) -> list[str]:
        """Waits a while for those that are still on their way."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_PATIENCE_S):
                while not events <= self.heard:
                    await asyncio.sleep(0.1)
        return [f"no client was told of the alarm {name} {time_ms}" for name, time_ms in events - self.heard]

    def event_notification(self, event: Any) -> None:
        if (heard := (event.ConditionName, to_ms(event.Time.timestamp()))) not in self.heard:
            self.heard.add(heard)
            self._ledger.add(f"alarm {heard[0]}", heard[1])


def journal_of(historian: Path) -> set[Event]:
    return set(fetch(historian, "SELECT alarm, time_ms FROM alarm_events", ()))
