"""An operator who gives seeded commands, notes what was confirmed, and looks whether it still holds."""

import asyncio
import contextlib
import json
import time
from collections.abc import Awaitable, Mapping
from random import Random

from opcua_server.nodes import value_of
from opcua_server.simulation import plant_clock
from plcconfig.project import Project
from plcconfig.sections.grid_support import NO_LIMIT_KW
from sunkeel.bench.soak.controller import PATIENCE_S
from sunkeel.bench.soak.events import Ledger
from sunkeel.bench.soak.orders import GRID_LIMIT, MODE, STOP, StandingOrders
from sunkeel.bench.soak.tally import Tally
from sunkeel.field.link import LinkError
from sunkeel.field.opcua.session import Session
from sunkeel.protocol.client import OperatorClient, RefusedError
from sunkeel.protocol.history import ADD_NOTE, NewNote
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.nodes import OPERATOR_NAMESPACE, REMOTE_LIMIT

ORDERS = ("stop", "remote limit", "grid limit", "off", "manual")

_STRATEGIES = ("predictive", "predictive", "predictive", "two-level", "curtailing", "low-pass")
_SCANS_TO_SHOW = 3


class Operator:
    """Its methods raise LinkError if the controller does not answer."""

    def __init__(self, project: Project, orders: StandingOrders, ledger: Ledger, tally: Tally, seed: int) -> None:
        self._project, self._orders, self._ledger, self._tally = project, orders, ledger, tally
        self._random = Random(f"{seed} operator")

    def sit_at(self, session: Session) -> None:
        self._session, self._client = session, OperatorClient(session)

    async def work(self, duration_s: float) -> None:
        jobs = (self._note, self._tune, self._acknowledge, self._client.replan, self._intervene, self._intervene)
        until = time.monotonic() + duration_s
        while (left_s := until - time.monotonic()) > 0:
            await asyncio.sleep(min(self._random.uniform(0.5, 4), left_s))
            self._tally.counts["commands"] += 1
            with contextlib.suppress(RefusedError):
                await self._random.choice(jobs)()
            await self.check("while it runs")

    async def give(self, order: str) -> None:
        """In Manual it asks for as much as each converter can give or take, whatever its SOC."""
        client, limit_kw = self._client, float(round(self._random.uniform(0.05, 0.8) * self._project.pv.rating_kw))
        if order == "stop":
            await self._order({STOP: True}, client.emergency_stop())
        elif order == "remote limit":
            await self._order({REMOTE_LIMIT: limit_kw}, client.write({REMOTE_LIMIT: limit_kw}))
        elif order == "grid limit":
            await self._set_grid_limit(min(limit_kw, min(self._orders.allowed[GRID_LIMIT]) - 1))
        elif await self._set_mode(Mode[order.upper()]) and order == "manual":
            storage = self._project.storage
            powers_kw = {name: self._random.choice((-1, 1)) * unit.power_kw for name, unit in storage.items()}
            await client.write({f"manual.{name}.setpoint_kw": p_kw for name, p_kw in powers_kw.items()})

    async def resume(self) -> None:
        """Back to Auto. A remote limit is left to expire, and the grid's often stays."""
        if True in self._orders.allowed[STOP]:
            await self._order({STOP: False, MODE: Mode.OFF}, self._client.reset())
        await self._set_mode(Mode.AUTO)
        if self._orders.allowed[GRID_LIMIT] != {NO_LIMIT_KW} and self._random.random() < 0.5:
            await self._set_grid_limit(NO_LIMIT_KW)

    async def check(self, when: str) -> None:
        """An order shows with a later scan, so a few may pass."""
        names, times = [plant_clock.TIME.name, *self._orders.allowed], set[object]()
        ids, until = [self._session.node_id(OPERATOR_NAMESPACE, name) for name in names], time.monotonic() + PATIENCE_S
        while time.monotonic() < until:
            scanned_at, *values = map(value_of, await self._session.read(ids))
            if scanned_at is not None and None not in values:
                times.add(scanned_at)
                shown = dict(zip(names[1:], map(float, values), strict=True))
                if self._orders.is_kept_in(shown) or len(times) > _SCANS_TO_SHOW:
                    self._orders.judge(shown, when)
                    return
            await asyncio.sleep(0.05)
        raise LinkError("it does not scan")

    async def await_historian(self) -> None:
        """A note is confirmed only once it is written, and with it all that came before."""
        until = time.monotonic() + PATIENCE_S
        while time.monotonic() < until:
            with contextlib.suppress(RefusedError):
                return await self._note()
            await asyncio.sleep(0.5)
        raise LinkError("its historian does not write")

    async def _note(self) -> None:
        await self._client.call(ADD_NOTE, NewNote(text=(text := f"Note {len(self._ledger)}")))
        self._ledger.add("note", text)

    async def _tune(self) -> None:
        mu = self._random.uniform(0.8, 1)
        await self._client.tune({"control.mu": mu, "control.strategy": self._random.choice(_STRATEGIES)})
        self._ledger.add("change of control.mu", json.dumps(mu))

    async def _acknowledge(self) -> None:
        alarms = (await self._client.snapshot()).alarms
        await self._client.acknowledge(*(alarm.name for alarm in alarms if not alarm.is_acknowledged))

    async def _intervene(self) -> None:
        await self.give(self._random.choice(ORDERS))
        await asyncio.sleep(self._random.uniform(0.1, 2))
        await self.check("just after an order")
        await self.resume()

    async def _set_mode(self, mode: Mode) -> bool:
        is_change = mode not in self._orders.allowed[MODE]
        if (is_confirmed := await self._order({MODE: mode}, self._client.set_mode(mode.name.lower()))) and is_change:
            self._ledger.add("change of mode", json.dumps(mode.name.lower()))
        return is_confirmed

    async def _set_grid_limit(self, limit_kw: float) -> None:
        if await self._order({GRID_LIMIT: limit_kw}, self._client.tune({GRID_LIMIT: limit_kw})):
            self._ledger.add(f"change of {GRID_LIMIT}", json.dumps(limit_kw))

    async def _order(self, values: Mapping[str, float], command: Awaitable[None]) -> bool:
        """Nothing that the soak does is a reason to refuse one."""
        try:
            with self._orders.giving(values):
                await command
        except RefusedError as error:
            self._tally.note("orders_forgotten", f"{dict(values)} was refused: {error}")
            return False
        return True
