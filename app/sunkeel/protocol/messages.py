"""The operator interface's node names, and the JSON documents that it serves and takes."""

from typing import Annotated, Self

from asyncua import ua
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from plcconfig.errors import InputError, Problem
from plcconfig.signals import Quality
from sunkeel.planning.sharing.share import Shortfall

OPERATOR_NAMESPACE = "urn:sunkeel:operator"

PROJECT = "project.json"
REVISION = "project.revision"
STRATEGIES = "project.strategies"
TUNE = "project.tune"
ALARM_LIST = "alarms.list"
ACKNOWLEDGE = "alarms.acknowledge"
PLAN = "plan.json"
REPLAN = "plan.replan"
LINKS = "status.links"
ACCOUNT = "status.account"
SET_MODE = "mode.set"
EMERGENCY_STOP = "mode.emergency_stop"
RESET = "mode.reset"
MANUAL = "manual."  # followed by an output tag
REMOTE_LIMIT = "remote.export_limit_kw"

STATUS_CODES = {
    Quality.GOOD: ua.StatusCodes.Good,
    Quality.STALE: ua.StatusCodes.UncertainLastUsableValue,
    Quality.IMPLAUSIBLE: ua.StatusCodes.UncertainEngineeringUnitsExceeded,
    Quality.BAD: ua.StatusCodes.BadDeviceFailure,
    Quality.NO_LINK: ua.StatusCodes.BadNoCommunication,
    Quality.NOT_WRITTEN: ua.StatusCodes.BadOutOfService,
}

TREND_TAG_LIMIT = 32

Time = Annotated[float, Field(ge=0, le=1e10)]
RowId = Annotated[int, Field(ge=1, lt=2**63)]


class Message(BaseModel):
    model_config = ConfigDict(frozen=True)

    @classmethod
    def audit_text(cls, request: str) -> str:
        """What the audit trail keeps of a request, which may be malformed. Override it to leave out a password."""
        return request

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            detail = error.errors()[0]
            place = ".".join(map(str, detail["loc"])) or "request"
            raise InputError(Problem(place, detail["msg"].lower(), "The manual gives this method's format.")) from None


class TuningRequest(Message):
    changes: dict[str, bool | int | float | str | None]


class LinkStatus(Message):
    troubles: dict[str, str] = {}  # by server


class DispatchView(Message):
    spans_s: list[tuple[float, float]] = []  # when each profile holds
    edges_s: list[float] = []  # of the solved shares; empty while there are none
    columns: dict[str, list[float]] = {}
    shortfalls: list[Shortfall] = []


class PlanView(Message):
    edges_s: list[float] = []
    columns: dict[str, list[float]] = {}
    shortfalls: list[str] = []
    failure: str | None = None
    forecast_folder: str = ""  # its last good file, and why a newer one was refused
    dispatch: DispatchView | None = None  # only under a strategy that follows a demand


class TrendRequest(Message):
    tags: Annotated[list[str], Field(max_length=TREND_TAG_LIMIT)]
    from_s: Time
    to_s: Time
    points: Annotated[int, Field(ge=1, le=10_000)]


class Curve(Message):
    times_s: list[float]
    lows: list[float]
    highs: list[float]
    means: list[float]


class TrendReply(Message):
    width_s: float
    curves: dict[str, Curve]
