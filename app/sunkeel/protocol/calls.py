"""A method of the operator interface, declared once for both its server and its clients."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from plcconfig.parameters import Role
from sunkeel.protocol.messages import Message

Request = TypeVar("Request", bound=Message)
Reply = TypeVar("Reply", bound=Message)


@dataclass(frozen=True)
class Call(Generic[Request, Reply]):
    """A call above the viewer's role is audited, with its request."""

    name: str
    role: Role
    request: type[Request]
    reply: type[Reply]
