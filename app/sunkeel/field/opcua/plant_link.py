"""The link to the simulated plant. It also reads the plant's clock, and may keep the scan waiting."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from asyncua import ua

from opcua_server.nodes import Variable, value_of
from opcua_server.security.local_login import CONTROLLER, local_password
from opcua_server.simulation import plant_clock
from opcua_server.simulation.plant_server import PLANT_NAMESPACE
from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from sunkeel.field.link import Link, LinkError
from sunkeel.field.opcua.bound_tags import BoundTags, bindings_for, refusal_text
from sunkeel.field.opcua.session import Login, Session

_CLOCK = (plant_clock.TIME, plant_clock.SPEED, plant_clock.ENDED)


class PlantTime(NamedTuple):
    time_s: float
    speed: float
    has_ended: bool


class PlantLink(Link):
    def __init__(self, project: Project, endpoint: str) -> None:
        super().__init__(project, "")
        self.clock: PlantTime | None = None  # as of the last good read
        self._project, self._endpoint = project, endpoint
        self._login = Login(CONTROLLER.name, local_password(CONTROLLER))
        self._bound: BoundTags | None = None
        self._polled: dict[str, Sample] | None = None

    async def read(self) -> dict[str, Sample]:
        """The poll that found the plant's next step serves the scan too, which saves a round trip."""
        if self._polled is None:
            await self.poll()
        samples, self._polled = self._polled, None
        return samples or {}

    async def poll(self) -> None:
        """Reads the plant's clock, and its inputs with it."""
        try:
            bound = self._bound or await self._connect()
            samples, clock = await bound.read(self.read_tags, self._clock_ids)
            stamp, speed, has_ended = map(value_of, clock)
            if stamp is None:
                raise LinkError("the plant publishes no time")
        except LinkError as error:
            await self.drop(str(error))
        else:
            self.clock, self._polled, self.failure = PlantTime(stamp.timestamp(), speed, has_ended), samples, None

    async def write(self, values: Mapping[str, float]) -> None:
        """The simulated plant applies a Write whole or not at all, so the heartbeat needs none of its own."""
        try:
            if self._bound:
                self.refusal = refusal_text(await self._bound.write(self.outputs_in(values)))
        except LinkError as error:
            await self.drop(str(error))

    async def write_clock(self, variable: Variable, value: Any) -> None:
        try:
            if bound := self._bound:
                node_id = bound.session.node_id(PLANT_NAMESPACE, variable.name)
                await bound.session.write([node_id], [ua.Variant(value, variable.type)])
        except LinkError as error:
            await self.drop(str(error))

    async def drop(self, failure: str) -> None:
        bound, self._bound, self.failure = self._bound, None, failure
        self._polled = self.nothing(Quality.NO_LINK)
        if bound:
            await bound.session.aclose()

    async def aclose(self) -> None:
        await self.drop("closed")

    async def _connect(self) -> BoundTags:
        project = self._project
        session = await Session.open(self._endpoint, self._login, 2 * project.control.scan_s)
        try:
            self._clock_ids = [session.node_id(PLANT_NAMESPACE, variable.name) for variable in _CLOCK]
            ids = {
                n: session.node_id(PLANT_NAMESPACE, project.node_of(n)) for n in (*self.read_tags, *self.output_tags)
            }
            self._bound = BoundTags(session, project, await bindings_for(session, project, ids))
        except LinkError:
            await session.aclose()
            raise
        return self._bound
