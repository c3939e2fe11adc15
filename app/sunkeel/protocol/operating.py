"""Calls for the mode and the emergency stop, and the plant's status."""

from pydantic import Field

from plcconfig.parameters import Role
from sunkeel.protocol.calls import Call
from sunkeel.protocol.messages import Message, Nothing, Plain
from sunkeel.protocol.totals import Totals


class LinkStatus(Message):
    troubles: dict[str, str] = Field(default_factory=dict)  # by server


class Today(Message):
    totals: Totals


class ModeName(Plain):
    mode: str


class Caller(Plain):
    name_and_role: str


SET_MODE = Call("mode.set", Role.OPERATOR, ModeName, Plain)
EMERGENCY_STOP = Call("mode.emergency_stop", Role.OPERATOR, Plain, Plain)
RESET = Call("mode.reset", Role.OPERATOR, Plain, Plain)
ACCOUNT = Call("status.account", Role.VIEWER, Plain, Caller)
TODAY = Call("status.today", Role.VIEWER, Nothing, Today)
