"""Calls for the engineering page."""

from typing import TYPE_CHECKING

from sunkeel.runtime.services import administration, probes, project_text

if TYPE_CHECKING:
    from opcua_server.server import GuardedServer
    from sunkeel.runtime.station import Station


async def add_to(server: "GuardedServer", station: "Station") -> None:
    for service in (project_text, probes, administration):
        await service.add_to(server, station)
