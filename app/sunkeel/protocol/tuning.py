"""Calls that change parameters while the plant runs, and preview such a change."""

from typing import Annotated, Any

from pydantic import Field

from plcconfig.days import DAY_S
from plcconfig.parameters import Role, Value
from sunkeel.protocol.calls import Call
from sunkeel.protocol.messages import Message, Nothing, Plain


class TuningRequest(Message):
    changes: dict[str, bool | int | float | str | None]


class JobView(Message):
    number: int = 0  # tells one client's job from another's
    is_running: bool = False
    result: dict[str, Any] = Field(default_factory=dict)
    failure: str | None = None


class Change(Message):
    time_s: float
    key: str
    old: Value
    new: Value
    user: str


class Changes(Message):
    changes: list[Change]


class PreviewRequest(TuningRequest):
    span_s: Annotated[float, Field(ge=60, le=DAY_S)]


TUNE = Call("project.tune", Role.OPERATOR, TuningRequest, Plain)
CHANGES = Call("project.changes", Role.VIEWER, Nothing, Changes)
START_PREVIEW = Call("project.start_preview", Role.OPERATOR, PreviewRequest, JobView)
PREVIEW = Call("project.preview", Role.VIEWER, Nothing, JobView)
