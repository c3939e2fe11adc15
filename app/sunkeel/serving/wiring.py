"""Makes a project's links and its clock."""

import asyncio
from pathlib import Path

from opcua_server.server import GuardedServer
from plcconfig.project import Project
from sunkeel.field.link import Link
from sunkeel.field.opcua.device_link import DeviceLink
from sunkeel.field.opcua.hosted_link import HostedLink
from sunkeel.field.opcua.login import login_for
from sunkeel.field.opcua.plant_link import PlantLink
from sunkeel.runtime.clock import Clock, PlantClock, WallClock

_FIRST_ATTEMPT_S = 3.0


async def connect(
    project: Project, data: Path, server: GuardedServer, plant_endpoint: str | None
) -> tuple[list[Link], Clock]:
    """Devices get a moment to answer, so that a start raises no alarm. Raises InputError for a missing login."""
    if plant_endpoint:
        link = PlantLink(project, plant_endpoint)
        return [link], PlantClock(link, project.control)
    logins = {name: login_for(project, name, data) for name, row in project.servers.items() if not row.is_hosted}
    hosted = [HostedLink(project, name, server) for name in project.servers if name not in logins]
    for hosted_link in hosted:
        await hosted_link.add_nodes()
    if devices := [DeviceLink(project, name, login) for name, login in logins.items()]:
        attempts = [asyncio.create_task(device.first_attempt()) for device in devices]
        for attempt in (await asyncio.wait(attempts, timeout=_FIRST_ATTEMPT_S))[1]:
            attempt.cancel()
    links: list[Link] = [*devices, *hosted]
    return links, WallClock(links, project.control.scan_s)
