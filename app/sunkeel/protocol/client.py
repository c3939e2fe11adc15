"""A client of the operator interface. The desktop uses nothing else."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import nan
from typing import Any, Self

from asyncua import ua

from opcua_server.nodes import value_of
from opcua_server.security.access import Account
from opcua_server.security.local_login import LOCAL_USER, local_password
from opcua_server.simulation import plant_clock
from plcconfig.parameters import Role
from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from sunkeel.field.opcua.session import Login, Session
from sunkeel.protocol import nodes
from sunkeel.protocol.alarms import ACKNOWLEDGE, AlarmList, AlarmName, AlarmView
from sunkeel.protocol.calls import Call, Reply, Request
from sunkeel.protocol.history import TREND, TrendReply, TrendRequest
from sunkeel.protocol.messages import Plain
from sunkeel.protocol.operating import ACCOUNT, EMERGENCY_STOP, RESET, SET_MODE, LinkStatus, ModeName
from sunkeel.protocol.plan import REPLAN, PlanView
from sunkeel.protocol.tuning import TUNE, TuningRequest

_TIMEOUT_S = 10.0
_QUALITIES = {code: quality for quality, code in nodes.STATUS_CODES.items()} | {nodes.FORCED: Quality.GOOD}
_REFUSALS = {
    ua.StatusCodes.BadUserAccessDenied: "Your role does not allow that.",
    ua.StatusCodes.BadOutOfRange: "That value is out of range.",
    ua.StatusCodes.BadInvalidState: "That is not possible in the present mode.",
}
_LIVE_NODES = (nodes.LINKS, nodes.REVISION, nodes.ALARM_LIST, plant_clock.TIME.name, plant_clock.SPEED.name)


class RefusedError(Exception):
    """The controller declined a command; the text says why."""


@dataclass(frozen=True)
class Snapshot:
    """The controller as of one moment. `project` and `plan` stay the same objects until they change."""

    project: Project
    account: Account
    strategies: list[str]
    plan: PlanView
    time_s: float | None  # None before the first scan
    speed: float
    samples: Mapping[str, Sample]
    alarms: list[AlarmView]
    link_troubles: Mapping[str, str]
    forced: frozenset[str] = frozenset()  # tags

    def without_link(self) -> Self:
        """Once the controller is silent, none of its values may pass for live."""
        return replace(self, samples=dict.fromkeys(self.samples, Sample(nan, Quality.NO_LINK)), forced=frozenset())


class OperatorClient:
    """Its methods raise LinkError when the controller is gone; then open a new one."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._revision: int | None = None
        self._project_json = ""

    @classmethod
    async def open(cls, endpoint: str, login: Login | None = None) -> Self:
        """With no login, it is the local user of a simulated plant."""
        return cls(
            await Session.open(endpoint, login or Login(LOCAL_USER.name, local_password(LOCAL_USER)), _TIMEOUT_S)
        )

    async def aclose(self) -> None:
        await self._session.aclose()

    async def snapshot(self) -> Snapshot:
        if self._revision is None:
            name, _, role = (await self.call(ACCOUNT, Plain())).name_and_role.rpartition(" ")
            self._account = Account(name, Role[role.upper()])
            await self._read_documents()
        project = None
        while project is not self._project:  # a new one may have other tags and alarms
            project = self._project
            results = await self._read(*_LIVE_NODES, *project.tags)
            links, revision, alarms, stamp, speed = map(value_of, results[: len(_LIVE_NODES)])
            if revision != self._revision:
                await self._read_documents()
        by_tag = dict(zip(self._project.tags, results[len(_LIVE_NODES) :], strict=True))
        time_s = stamp and stamp.timestamp()
        return Snapshot(
            self._project,
            self._account,
            self._strategies,
            self._plan,
            time_s,
            speed or 0.0,
            {name: _sample_of(result) for name, result in by_tag.items()},
            AlarmList.parse(alarms).alarms,
            LinkStatus.parse(links).troubles,
            frozenset(name for name, result in by_tag.items() if _code_of(result) == nodes.FORCED),
        )

    async def call(self, call: Call[Request, Reply], request: Request) -> Reply:
        result = await self._session.call(nodes.OPERATOR_NAMESPACE, call.name, *request.arguments())
        reply = str(result.OutputArguments[0].Value) if result.OutputArguments else ""
        if not result.StatusCode.is_good():
            raise RefusedError(reply or _refusal_text(call.name, result.StatusCode))
        return call.reply.parse(reply)

    async def trend(self, request: TrendRequest) -> TrendReply:
        return await self.call(TREND, request)

    async def tune(self, changes: Mapping[str, Any]) -> None:
        await self.call(TUNE, TuningRequest(changes=dict(changes)))

    async def acknowledge(self, *alarms: str) -> None:
        for alarm in alarms:
            await self.call(ACKNOWLEDGE, AlarmName(alarm=alarm))

    async def replan(self) -> None:
        await self.call(REPLAN, Plain())

    async def set_mode(self, mode: str) -> None:
        await self.call(SET_MODE, ModeName(mode=mode))

    async def emergency_stop(self) -> None:
        await self.call(EMERGENCY_STOP, Plain())

    async def reset(self) -> None:
        await self.call(RESET, Plain())

    async def set_speed(self, speed: float) -> None:
        await self.write({plant_clock.SPEED.name: speed})

    async def write(self, values: Mapping[str, float]) -> None:
        variants = [ua.Variant(float(value)) for value in values.values()]
        for name, status in zip(values, await self._session.write(self._ids(*values), variants), strict=True):
            if not status.is_good() and status.value != ua.StatusCodes.BadOperationAbandoned:
                raise RefusedError(_refusal_text(name, status))

    def _ids(self, *names: str) -> list[ua.NodeId]:
        return [self._session.node_id(nodes.OPERATOR_NAMESPACE, name) for name in names]

    async def _read_documents(self) -> None:
        documents = await self._read(nodes.REVISION, nodes.PROJECT, nodes.PLAN, nodes.STRATEGIES)
        self._revision, project, plan, strategies = map(value_of, documents)
        self._strategies = strategies.splitlines()
        if project != self._project_json:
            self._project, self._project_json = Project.model_validate_json(project), project
        self._plan = PlanView.parse(plan)

    async def _read(self, *names: str) -> list[ua.DataValue]:
        return await self._session.read(self._ids(*names))


def _refusal_text(name: str, status: ua.StatusCode) -> str:
    return _REFUSALS.get(status.value, f"The controller refused {name} ({status.name}).")


def _sample_of(result: ua.DataValue) -> Sample:
    value = value_of(result)
    return Sample(nan if value is None else float(value), _QUALITIES.get(_code_of(result), Quality.BAD))


def _code_of(result: ua.DataValue) -> int:
    return result.StatusCode.value if result.StatusCode else 0
