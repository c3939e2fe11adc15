"""Calls for the engineering pages."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from opcua_server.server import GuardedServer
    from sunkeel.runtime.station import Station


async def add_to(server: "GuardedServer", station: "Station") -> None:
    pass
