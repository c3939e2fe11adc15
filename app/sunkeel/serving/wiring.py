"""Makes a project's links and its clock."""

import asyncio
from collections.abc import Awaitable, Callable
from pathlib import Path

from opcua_server.server import GuardedServer
from plcconfig.project import Project
from sunkeel.field.driver import driver_for
from sunkeel.field.link import Link
from sunkeel.field.opcua.hosted_link import HostedLink
from sunkeel.field.opcua.plant_link import PlantLink
from sunkeel.runtime.clock import Clock, PlantClock, WallClock

Wiring = Callable[[Project, Path, GuardedServer], Awaitable[tuple[list[Link], Clock]]]

_FIRST_ATTEMPT_S = 3.0


async def to_devices(project: Project, data: Path, server: GuardedServer) -> tuple[list[Link], Clock]:
    """Devices get a moment to answer, so that a start raises no alarm. Raises InputError for a missing login."""
    drivers = [driver_for(project, name, data) for name, row in project.servers.items() if not row.is_hosted]
    hosted = [HostedLink(project, name, server) for name, row in project.servers.items() if row.is_hosted]
    for link in hosted:
        await link.add_nodes()
    links = [*(driver.link() for driver in drivers), *hosted]
    attempts = [asyncio.create_task(link.first_attempt()) for link in links]
    for attempt in (await asyncio.wait(attempts, timeout=_FIRST_ATTEMPT_S))[1]:
        attempt.cancel()
    return links, WallClock(project.control.scan_s)


def to_simulated_plant(endpoint: str) -> Wiring:
    async def wire(project: Project, _data: Path, _server: GuardedServer) -> tuple[list[Link], Clock]:
        link = PlantLink(project, endpoint)
        return [link], PlantClock(link, project.control)

    return wire
