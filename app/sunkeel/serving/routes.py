"""Joins a call to its handler, and both to the server."""

from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

from opcua_server.security.access import Account
from opcua_server.server import GuardedServer
from sunkeel.protocol.calls import Call, Reply, Request


class Route(NamedTuple):
    call: Call[Any, Any]
    handler: Callable[[Account, Any], Awaitable[Any]]

    async def add_to(self, server: GuardedServer) -> None:
        request = self.call.request

        async def method(account: Account, text: str = "") -> str:
            return "".join((await self.handler(account, request.parse(text))).arguments())

        await server.add_method(self.call.name, method, self.call.role, request.argument_names(), request.audit_text)


def route(call: Call[Request, Reply], handler: Callable[[Account, Request], Awaitable[Reply]]) -> Route:
    """The handler runs on the scan's event loop, so it must move anything slow to a thread or a process."""
    return Route(call, handler)
