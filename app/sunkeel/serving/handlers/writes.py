"""Clients' writes to variables."""

from collections.abc import Sequence
from typing import Any

from opcua_server.security.access import Account
from opcua_server.simulation import plant_clock
from plcconfig.errors import InputError, Problem
from plcconfig.parameters import Role
from sunkeel.field.link import Link
from sunkeel.field.opcua.hosted_link import HostedLink
from sunkeel.protocol.nodes import MANUAL, REMOTE_LIMIT
from sunkeel.runtime.clock import Clock
from sunkeel.runtime.operation import Operation
from sunkeel.runtime.persistence import Persistence
from sunkeel.serving.handlers.tuning import TuningCalls
from sunkeel.serving.publisher import Publisher


class Writes:
    def __init__(
        self,
        operation: Operation,
        persistence: Persistence,
        tuning: TuningCalls,
        links: Sequence[Link],
        clock: Clock,
        publisher: Publisher,
    ) -> None:
        self._operation, self._tuning, self._clock, self._publisher = operation, tuning, clock, publisher
        self._persistence = persistence
        self._hosted = [link for link in links if isinstance(link, HostedLink)]

    async def apply(self, values: dict[str, Any], account: Account) -> None:
        """One batch holds one kind of node, as only then can it be applied whole or not at all."""
        if values.keys() <= self._operation.project.parameters.keys():
            await self._tuning.change(account, values)
        elif all(name.startswith(MANUAL) or name == REMOTE_LIMIT for name in values):
            self._operation.order({name: float(value) for name, value in values.items()})
            if REMOTE_LIMIT in values:  # a bad status would tell a SCADA that it does not act; `not_saved` tells more
                await self._persistence.keep_orders()
        elif values.keys() == {plant_clock.SPEED.name}:
            await self._clock.set_speed(float(values[plant_clock.SPEED.name]))
            await self._publisher.show_speed()
        elif account.role is Role.DEVICE:
            for link in self._hosted:
                await link.receive(values)
        else:
            raise InputError(Problem("write", "it mixes parameters with other nodes", "Write each kind by itself."))
