"""The controller's link to the plant: all inputs in one request, and all outputs in another."""

from collections.abc import Mapping
from math import nan
from typing import Any, NamedTuple

from asyncua import ua

from opcua_server import plant_clock
from opcua_server.local_login import CONTROLLER, local_password
from opcua_server.nodes import VARIANT_TYPES, Variable, value_of
from opcua_server.plant_server import PLANT_NAMESPACE
from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from sunkeel.field.session import LinkError, Session

_CLOCK = (plant_clock.TIME, plant_clock.SPEED, plant_clock.ENDED)


class Inputs(NamedTuple):
    time_s: float
    speed: float
    has_ended: bool
    samples: dict[str, Sample]


class PlantLink:
    """Any failure raises LinkError and drops the session; the next use connects afresh."""

    def __init__(self, project: Project, endpoint: str) -> None:
        self._project, self._endpoint = project, endpoint
        self._password = local_password(CONTROLLER)
        self._input_tags = project.tags_of("input")
        self._stale_s = (project.control.stale_scans + 1) * project.control.scan_s
        self._session: Session | None = None

    async def close(self) -> None:
        session, self._session = self._session, None
        if session:
            await session.close()

    async def read(self) -> Inputs:
        try:
            session = self._session or await self._connect()
            results = await session.read(self._input_ids)
            stamp, speed, has_ended = map(value_of, results[: len(_CLOCK)])
            if stamp is None:
                raise LinkError("the plant publishes no time")
        except LinkError:
            await self.close()
            raise
        time_s = stamp.timestamp()
        tagged = zip(self._input_tags, results[len(_CLOCK) :], strict=True)
        return Inputs(time_s, speed, has_ended, {name: self._sample(name, result, time_s) for name, result in tagged})

    async def write(self, values: Mapping[str, float]) -> None:
        tags = self._project.tags
        await self._write(
            {
                self._project.node_of(name): ua.Variant(tags[name].to_raw(value), VARIANT_TYPES[tags[name].type])
                for name, value in values.items()
            }
        )

    async def write_clock(self, variable: Variable, value: Any) -> None:
        await self._write({variable.name: ua.Variant(value, variable.type)})

    async def _write(self, variants: dict[str, ua.Variant]) -> None:
        # Never connects: a setpoint made for the plant as it was before a break must not reach it afterwards.
        if not (session := self._session):
            raise LinkError("not connected")
        try:
            results = await session.write(list(map(session.node_id, variants)), list(variants.values()))
            for node, result in zip(variants, results, strict=True):
                if not result.is_good() and result.value != ua.StatusCodes.BadOperationAbandoned:
                    raise LinkError(f"the plant refused {node}: {result.name}")
        except LinkError:
            await self.close()
            raise

    async def _connect(self) -> Session:
        timeout_s = max(2.0, 2 * self._project.control.scan_s)
        self._session = await Session.open(self._endpoint, PLANT_NAMESPACE, CONTROLLER.name, self._password, timeout_s)
        nodes = [variable.name for variable in _CLOCK] + list(map(self._project.node_of, self._input_tags))
        self._input_ids = list(map(self._session.node_id, nodes))
        return self._session

    def _sample(self, name: str, result: ua.DataValue, time_s: float) -> Sample:
        raw = value_of(result)
        if not isinstance(raw, int | float) or (result.StatusCode and not result.StatusCode.is_good()):
            return Sample(nan, Quality.BAD)
        is_stale = result.SourceTimestamp is not None and time_s - result.SourceTimestamp.timestamp() >= self._stale_s
        return Sample(self._project.tags[name].from_raw(raw), Quality.STALE if is_stale else Quality.GOOD)
