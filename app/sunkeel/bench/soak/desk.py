"""An operator who gives seeded commands, and a client that hears alarms. Both note what the historian owes them."""

import asyncio
import contextlib
import json
from collections import Counter
from collections.abc import AsyncIterator, Iterable
from pathlib import Path
from random import Random
from typing import Any

from asyncua import ua

from opcua_server.security.local_login import LOCAL_USER, local_password
from plcconfig.tables.tags import HEARTBEAT
from sunkeel.field.opcua.session import Login, Session
from sunkeel.historian.database import fetch, reading, to_ms
from sunkeel.protocol.client import OperatorClient, RefusedError
from sunkeel.protocol.history import ADD_NOTE, NewNote

_PATIENCE_S = 60.0

_STRATEGIES = ("predictive", "predictive", "predictive", "two-level", "curtailing", "low-pass")
_Event = tuple[Any, ...]


class Operator:
    def __init__(self, client: OperatorClient, seed: int) -> None:
        self.commands = 0
        self.confirmed = Counter[_Event]()
        self._client, self._random = client, Random(f"{seed} operator")

    async def work(self) -> None:
        jobs = (self._note, self._tune, self._acknowledge, self._acknowledge, self._leave_auto, self._client.replan)
        while True:
            await asyncio.sleep(self._random.uniform(0.5, 4))
            self.commands += 1
            with contextlib.suppress(RefusedError):
                await self._random.choice(jobs)()

    async def _note(self) -> None:
        await self._client.call(ADD_NOTE, NewNote(text=(text := f"Note {self.commands}")))
        self.confirmed["note", text] += 1

    async def _tune(self) -> None:
        mu = self._random.uniform(0.8, 1)
        await self._client.tune({"control.mu": mu, "control.strategy": self._random.choice(_STRATEGIES)})
        self.confirmed["control.mu", json.dumps(mu)] += 1

    async def _acknowledge(self) -> None:
        alarms = (await self._client.snapshot()).alarms
        await self._client.acknowledge(*(alarm.name for alarm in alarms if not alarm.is_acknowledged))

    async def _leave_auto(self) -> None:
        """In Manual it asks for as much as each converter can give or take, whatever its SOC."""
        client, mode = self._client, self._random.choice(("manual", "manual", "off", "stop"))
        if mode == "stop":
            await client.emergency_stop()
        else:
            await self._set_mode(mode)
        if mode == "manual":
            storage = (await client.snapshot()).project.storage
            powers_kw = {name: self._random.choice((-1, 1)) * unit.power_kw for name, unit in storage.items()}
            await client.write({f"manual.{name}.setpoint_kw": p_kw for name, p_kw in powers_kw.items()})
        await asyncio.sleep(self._random.uniform(0.1, 2))
        await client.reset()
        await self._set_mode("auto")

    async def _set_mode(self, mode: str) -> None:
        await self._client.set_mode(mode)
        self.confirmed["mode", json.dumps(mode)] += 1


class AlarmListener:
    """Hears the alarms through Alarms & Conditions, which does not pass through the historian."""

    def __init__(self) -> None:
        self.heard: set[_Event] = set()

    @contextlib.asynccontextmanager
    async def listening(self, endpoint: str) -> AsyncIterator[None]:
        async with contextlib.aclosing(await local_session(endpoint)) as session:
            kind = ua.NodeId(ua.Int32(ua.ObjectIds.BaseEventType))
            fields = [
                ua.SimpleAttributeOperand(kind, [ua.QualifiedName(name)], ua.AttributeIds.Value)
                for name in ("ConditionName", "Time")
            ]
            subscription = await session.client.create_subscription(200, self)
            await subscription.subscribe_events(evfilter=ua.EventFilter(fields))
            yield

    async def unheard(self, events: set[_Event]) -> list[str]:
        """Waits a while for those that are still on their way."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_PATIENCE_S):
                while not events <= self.heard:
                    await asyncio.sleep(0.1)
        return [f"the notification {event}" for event in events - self.heard]

    def event_notification(self, event: Any) -> None:
        self.heard.add((event.ConditionName, to_ms(event.Time.timestamp())))


async def local_session(endpoint: str) -> Session:
    return await Session.open(endpoint, Login(LOCAL_USER.name, local_password(LOCAL_USER)), _PATIENCE_S)


def journal_of(historian: Path) -> set[_Event]:
    return set(fetch(historian, "SELECT alarm, time_ms FROM alarm_events", ()))


def lost_events(historian: Path, confirmed: Counter[_Event], heard: set[_Event], scans_s: Iterable[float]) -> list[str]:
    with reading(historian) as database:
        commands = Counter(
            database.execute("SELECT 'note', text FROM notes UNION ALL SELECT key, new FROM parameter_changes")
        )
        recorded_ms = {row[0] for row in database.execute("SELECT time_ms FROM readings WHERE tag = ?", [HEARTBEAT])}
    return [
        *(f"the command {command}" for command in (confirmed - commands).elements()),
        *(f"the journal's entry {event}" for event in heard - journal_of(historian)),
        *(f"the scan at {time_s:.0f}" for time_s in scans_s if to_ms(time_s) not in recorded_ms),
    ]
