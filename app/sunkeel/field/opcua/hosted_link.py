"""The reverse arrangement: Sunkeel hosts a PLC's tags, and the PLC writes its measurements and reads its setpoints."""

import time
from collections.abc import Mapping
from math import nan
from typing import Any

from asyncua import ua

from opcua_server.nodes import VARIANT_TYPES, Variable
from opcua_server.server import GuardedServer
from opcua_server.writing import Flagged
from plcconfig.parameters import Role
from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from sunkeel.field.link import Link
from sunkeel.field.opcua.conversion import variant_of

PREFIX = "hosted."

_GOOD = ua.StatusCode()


class HostedLink(Link):
    """The PLC must write every input at least once in each scan or timeout, whichever is longer."""

    def __init__(self, project: Project, name: str, server: GuardedServer) -> None:
        super().__init__(project, name)
        self.read_tags = project.tags_on(name, "input")  # nobody else can write a heartbeat here
        self._project, self._server = project, server
        self._fresh_s = project.servers[name].timeout_s + project.control.scan_s
        self._received: dict[str, tuple[Sample, float]] = {}  # what, and when
        self._is_showing_setpoints = False

    async def add_nodes(self) -> None:
        owner = self._project.servers[self.name].user
        for name in (*self.read_tags, *self.output_tags):
            tag = self._project.tags[name]
            access: dict[str, Any] = {"writer": Role.DEVICE, "owner": owner} if tag.direction == "input" else {}
            await self._server.add_variable(Variable(PREFIX + name, VARIANT_TYPES[tag.type], tag.description, **access))

    async def receive(self, raw_values: Mapping[str, Any]) -> None:
        """Takes its own nodes from a client's write."""
        for name in self.read_tags:
            if (written := raw_values.get(PREFIX + name)) is not None:
                raw, status = written if isinstance(written, Flagged) else (written, _GOOD)
                self._received[name] = self._sample_of(name, raw, status), time.monotonic()
                await self._server.publish({PREFIX + name: raw}, status=status.value)

    async def read(self) -> dict[str, Sample]:
        oldest = time.monotonic() - self._fresh_s
        fresh = {name: sample for name, (sample, at) in self._received.items() if at > oldest}
        self.failure = None if fresh or not self.read_tags else "it has not written lately"
        if self.failure:
            await self.aclose()
            return self.nothing(Quality.NO_LINK)
        return self.nothing(Quality.STALE) | fresh

    async def write(self, values: Mapping[str, float]) -> None:
        if not self.failure:
            tags, own = self._project.tags, self.outputs_in(values)
            raws = {PREFIX + n: variant_of(tags[n], own[n], VARIANT_TYPES[tags[n].type]).Value for n in own}
            await self._server.publish(raws)
            self._is_showing_setpoints = True

    async def aclose(self) -> None:
        """Withdraws the setpoints, so that a PLC that returns finds no stale one."""
        if self._is_showing_setpoints:
            self._is_showing_setpoints = False
            nodes = dict.fromkeys(PREFIX + name for name in self.output_tags)
            await self._server.publish(nodes, status=ua.StatusCodes.BadWaitingForInitialData)

    def _sample_of(self, name: str, raw: Any, status: ua.StatusCode) -> Sample:
        """An uncertain value is shown and recorded, and moves nothing."""
        if raw is None:
            return Sample(nan, Quality.BAD)
        doubt = Quality.IMPLAUSIBLE if status.name == "UncertainEngineeringUnitsExceeded" else Quality.STALE
        return Sample(self._project.tags[name].from_raw(raw), Quality.GOOD if status.is_good() else doubt)
