"""A client of the operator interface. The desktop uses nothing else."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import nan
from typing import Any, Self

from asyncua import ua

from opcua_server import plant_clock
from opcua_server.local_login import LOCAL_USER, local_password
from opcua_server.nodes import value_of
from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from sunkeel.field.session import Session
from sunkeel.runtime import messages
from sunkeel.runtime.messages import AlarmList, AlarmView, PlanView, TrendReply, TrendRequest, TuningRequest

_TIMEOUT_S = 10.0
_QUALITIES = {code: quality for quality, code in messages.STATUS_CODES.items()}
_LIVE_NODES = (messages.REVISION, messages.ALARM_LIST, plant_clock.TIME.name, plant_clock.SPEED.name)


class RefusedError(Exception):
    """The controller declined a command; the text says why."""


@dataclass(frozen=True)
class Snapshot:
    """The controller as of one moment. `project` and `plan` stay the same objects until they change."""

    project: Project
    strategies: list[str]
    plan: PlanView
    time_s: float | None  # None before the first scan
    speed: float
    samples: Mapping[str, Sample]
    alarms: list[AlarmView]

    def without_link(self) -> Self:
        """Once the controller is silent, none of its values may pass for live."""
        return replace(self, samples=dict.fromkeys(self.samples, Sample(nan, Quality.NO_LINK)))


class OperatorClient:
    """Its methods raise LinkError when the controller is gone; then open a new one."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._revision: int | None = None
        self._project_json = ""

    @classmethod
    async def open(cls, endpoint: str) -> Self:
        login = LOCAL_USER.name, local_password(LOCAL_USER)
        return cls(await Session.open(endpoint, messages.OPERATOR_NAMESPACE, *login, _TIMEOUT_S))

    async def aclose(self) -> None:
        await self._session.close()

    async def snapshot(self) -> Snapshot:
        if self._revision is None:
            await self._read_documents()
        results = await self._read(*_LIVE_NODES, *self._project.tags)
        revision, alarms, stamp, speed = map(value_of, results[: len(_LIVE_NODES)])
        samples = dict(zip(self._project.tags, map(_sample_of, results[len(_LIVE_NODES) :]), strict=True))
        if revision != self._revision:
            await self._read_documents()
        time_s = stamp and stamp.timestamp()
        return Snapshot(
            self._project, self._strategies, self._plan, time_s, speed or 0.0, samples, AlarmList.parse(alarms).alarms
        )

    async def trend(self, request: TrendRequest) -> TrendReply:
        return TrendReply.parse(await self._call(messages.TREND, request.model_dump_json()))

    async def tune(self, changes: Mapping[str, Any]) -> None:
        await self._call(messages.TUNE, TuningRequest(changes=dict(changes)).model_dump_json())

    async def acknowledge(self, *alarms: str) -> None:
        for alarm in alarms:
            await self._call(messages.ACKNOWLEDGE, alarm)

    async def replan(self) -> None:
        await self._call(messages.REPLAN)

    async def set_speed(self, speed: float) -> None:
        node_id = self._session.node_id(plant_clock.SPEED.name)
        (status,) = await self._session.write([node_id], [ua.Variant(float(speed))])
        if not status.is_good():
            raise RefusedError(f"The speed could not be changed ({status.name}).")

    async def _read_documents(self) -> None:
        documents = await self._read(messages.REVISION, messages.PROJECT, messages.PLAN, messages.STRATEGIES)
        self._revision, project, plan, strategies = map(value_of, documents)
        self._strategies = strategies.splitlines()
        if project != self._project_json:
            self._project, self._project_json = Project.model_validate_json(project), project
        self._plan = PlanView.parse(plan)

    async def _read(self, *names: str) -> list[ua.DataValue]:
        return await self._session.read(list(map(self._session.node_id, names)))

    async def _call(self, method: str, *arguments: str) -> str:
        result = await self._session.call(method, *arguments)
        reply = str(result.OutputArguments[0].Value) if result.OutputArguments else ""
        if not result.StatusCode.is_good():
            raise RefusedError(reply or f"The controller refused {method} ({result.StatusCode.name}).")
        return reply


def _sample_of(result: ua.DataValue) -> Sample:
    value, code = value_of(result), result.StatusCode.value if result.StatusCode else 0
    return Sample(nan if value is None else float(value), _QUALITIES.get(code, Quality.BAD))
