"""The simulated plant as an OPC UA server: its tags, its pace and its converters' watchdog."""

import asyncio
from dataclasses import dataclass
from math import isnan
from typing import Any

from asyncua import ua

from opcua_server.nodes import VARIANT_TYPES, Variable, as_datetime
from opcua_server.security.access import Account, Gate
from opcua_server.security.local_login import CONTROLLER, accepting
from opcua_server.server import GuardedServer
from opcua_server.simulation import plant_clock
from opcua_server.simulation.pacing import Pacer, wait_for_news
from opcua_server.simulation.plant import SimulatedPlant
from plcconfig.parameters import Role
from plcconfig.project import Project
from plcconfig.signals import Setpoints, setpoint_tags
from plcconfig.tables.tags import HEARTBEAT

PLANT_NAMESPACE = "urn:sunkeel:plant"

_SAFE_STATE = Variable("status.safe_state", ua.VariantType.Boolean, "The heartbeat has stopped")


@dataclass(slots=True)
class HeldOrders:
    """What the converters remember of their controller."""

    setpoints: dict[str, float]
    heartbeat: float | None = None
    is_controlled: bool = False
    silent_scans: int = 0


class PlantServer:
    """Faster than real time it steps once for each heartbeat, so that a controller misses no scan.

    With no controller it runs on by itself, unless `waits_for_controller` holds it until the first heartbeat.
    """

    def __init__(
        self,
        project: Project,
        plant: SimulatedPlant,
        speed: float,
        waits_for_controller: bool,
        gate: Gate | None = None,
    ) -> None:
        self._project, self.plant, self._speed = project, plant, speed
        self._server = GuardedServer(PLANT_NAMESPACE, "Sunkeel simulated plant", gate or accepting(CONTROLLER))
        self._output_tags = {project.node_of(name): name for name in project.tags_of("output")}
        self.held = HeldOrders(self._named(project.idle_setpoints))
        self._offered: dict[str, float] = {}  # setpoints that wait for a live heartbeat
        self._has_been_answered = False
        self._is_waiting_to_start = waits_for_controller
        self._news = asyncio.Event()

    async def start(self, port: int) -> None:
        await self._server.prepare()
        tags = [self._variable(name) for name, tag in self._project.tags.items() if tag.direction != "internal"]
        for variable in (*tags, plant_clock.TIME, plant_clock.SPEED, plant_clock.ENDED, plant_clock.HOLD, _SAFE_STATE):
            await self._server.add_variable(variable)
        await self.publish_orders()
        await self._server.publish({plant_clock.SPEED.name: self._speed, plant_clock.HOLD.name: False})
        await self._step()
        await self._server.start(port, self._written)

    async def stop(self) -> None:
        await self._server.stop()

    async def run(self) -> None:
        """Returns when the sunshine ends."""
        pacer = Pacer(self._scan_s, self._news)
        while not self.plant.has_ended:
            await self._wait_for_controller()
            if not self.held.is_controlled:
                await asyncio.sleep(0)  # at full speed nothing else would let clients in
            while not pacer.take_due_scan(self._speed):
                await pacer.wait(self._speed)
            await self.advance()

    async def advance(self) -> None:
        """Runs one scan. Call it in place of `run` to set the pace yourself."""
        if self.held.is_controlled and self.held.silent_scans * self._scan_s >= self._project.control.watchdog_s:
            await self._go_safe()
        await self._step()

    async def publish_orders(self) -> None:
        held = self.held
        await self._publish_tags(held.setpoints | {HEARTBEAT: held.heartbeat or 0})
        await self._server.publish({_SAFE_STATE.name: held.heartbeat is not None and not held.is_controlled})

    @property
    def _scan_s(self) -> float:
        return self._project.control.scan_s

    async def _wait_for_controller(self) -> None:
        while self._is_waiting_to_start:
            await wait_for_news(self._news)
        while self.held.is_controlled and not self._has_been_answered and self._speed > 1:
            if not await wait_for_news(self._news, self._project.control.watchdog_s):
                await self._go_safe()

    async def _step(self) -> None:
        truth = self.plant.step(Setpoints.from_tag_values(list(self.held.setpoints.values())))
        self._has_been_answered = False
        self.held.silent_scans += 1
        await self._publish_tags(self.plant.readings(truth), truth.time_s)
        clock = {plant_clock.TIME.name: as_datetime(truth.time_s), plant_clock.ENDED.name: self.plant.has_ended}
        await self._server.publish(clock, truth.time_s)

    async def _go_safe(self) -> None:
        self.held.is_controlled = False
        self.held.setpoints = self._named(self._project.safe_setpoints)
        await self.publish_orders()

    async def _written(self, raw_values: dict[str, Any], _account: Account) -> None:
        self._speed = float(raw_values.get(plant_clock.SPEED.name, self._speed))
        values = {
            name: self._project.tags[name].from_raw(raw)
            for node, raw in raw_values.items()
            if (name := self._output_tags.get(node))
        }
        if (heartbeat := values.pop(HEARTBEAT, self.held.heartbeat)) != self.held.heartbeat:
            if not self.held.is_controlled:
                await self._server.publish({_SAFE_STATE.name: False})
            self.held.heartbeat, self.held.silent_scans, self._is_waiting_to_start = heartbeat, 0, False
            self.held.is_controlled = self._has_been_answered = True
        self._offered |= {name: value for name, value in values.items() if name in self.held.setpoints}
        if self.held.is_controlled:
            self.held.setpoints |= self._offered
            self._offered.clear()
        await self._server.publish(raw_values)
        self._news.set()

    async def _publish_tags(self, values: dict[str, float], time_s: float | None = None) -> None:
        project = self._project
        known = {project.node_of(name): project.tags[name].to_raw(v) for name, v in values.items() if not isnan(v)}
        await self._server.publish(known, time_s)
        if len(known) < len(values):
            missing = [project.node_of(name) for name, value in values.items() if isnan(value)]
            await self._server.publish(dict.fromkeys(missing), time_s, ua.StatusCodes.BadNoData)

    def _named(self, setpoints: Setpoints) -> dict[str, float]:
        return dict(zip(setpoint_tags(self._project.storage), setpoints.tag_values(), strict=True))

    def _variable(self, name: str) -> Variable:
        tag = self._project.tags[name]
        low, high = sorted(tag.to_raw(limit) for limit in self._project.valid_range(name))
        slack = 1e-6 * (high - low) if tag.type == "REAL" else 0  # a limit may round outward in single precision
        return Variable(
            self._project.node_of(name),
            VARIANT_TYPES[tag.type],
            tag.description,
            unit=tag.unit if (tag.scale, tag.offset) == (1, 0) else "",
            range=None if tag.type == "BOOL" else (low - slack, high + slack),
            writer=Role.ENGINEER if tag.direction == "output" else None,
        )
