"""Calls for forces and latched interlocks."""

from typing import Annotated

from pydantic import Field

from plcconfig.parameters import Role
from sunkeel.protocol.calls import Call
from sunkeel.protocol.messages import Message, Nothing, Plain


class ForceRequest(Message):
    tag: str
    value: Annotated[float, Field(allow_inf_nan=False)]
    duration_s: float
    reason: Annotated[str, Field(max_length=500)]


class ForceView(Message):
    tag: str
    value: float
    user: str
    reason: str
    left_s: float


class LogicStatus(Message):
    forces: list[ForceView]
    latched_interlocks: list[str]


class TagName(Plain):
    tag: str


class InterlockName(Plain):
    interlock: str


FORCE = Call("logic.force", Role.ENGINEER, ForceRequest, Nothing)
RELEASE = Call("logic.release", Role.OPERATOR, TagName, Plain)
RESET_INTERLOCK = Call("logic.reset_interlock", Role.OPERATOR, InterlockName, Plain)
LOGIC_STATUS = Call("logic.status", Role.VIEWER, Nothing, LogicStatus)
