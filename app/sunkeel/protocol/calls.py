"""A method of the operator interface, declared once for both its server and its clients."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from opcua_server.security.access import Account
from plcconfig.parameters import Role
from sunkeel.protocol.messages import Message

if TYPE_CHECKING:
    from opcua_server.server import GuardedServer

Request = TypeVar("Request", bound=Message)
Reply = TypeVar("Reply", bound=Message)


class Nothing(Message):
    """For a call that takes or returns nothing."""


@dataclass(frozen=True)
class Call(Generic[Request, Reply]):
    """It takes one JSON document and returns one. A call above the viewer's role is audited, with its request."""

    name: str
    role: Role
    request: type[Request]
    reply: type[Reply]

    async def serve(self, server: "GuardedServer", handler: Callable[[Account, Request], Awaitable[Reply]]) -> None:
        """The handler runs on the scan's event loop, so it must move anything slow to a thread or a process."""

        async def method(account: Account, request: str) -> str:
            return (await handler(account, self.request.parse(request))).model_dump_json()

        await server.add_method(self.name, method, self.role, ["request"], audited=self.request.audit_text)
