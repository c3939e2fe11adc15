"""A project's plant and controller, started as the control room starts them."""

import asyncio
import contextlib
from typing import NamedTuple

from opcua_server.ports import endpoint_at, free_port
from sunkeel.field.link import LinkError
from sunkeel.processes.children import Child
from sunkeel.protocol.client import OperatorClient
from tests.live import eventually


class Running(NamedTuple):
    client: OperatorClient
    controller_endpoint: str
    plant_endpoint: str


@contextlib.asynccontextmanager
async def running(project, *run_flags, start="10:30"):
    """Yields once the first scan is done, with the local user logged in."""
    plant_port, port = free_port(), free_port()
    async with contextlib.AsyncExitStack() as stack:
        for arguments in (
            ["plant", project, f"--port={plant_port}", f"--start={start}"],
            ["run", project, f"--port={port}", f"--attach={plant_port}", *run_flags],
        ):
            stack.callback((child := Child(arguments)).stop)

        async def connect():
            child.revive()  # raises the controller's own error, if it has given up
            try:
                return await OperatorClient.open(endpoint_at(port))
            except LinkError:
                await asyncio.sleep(0.1)

        client = await eventually(connect, bool, 120)
        stack.push_async_callback(client.aclose)
        await eventually(client.snapshot, lambda snapshot: snapshot.time_s)
        yield Running(client, endpoint_at(port), endpoint_at(plant_port))
