"""Real servers on 127.0.0.1 for tests."""

import asyncio
import contextlib

from opcua_server.ports import endpoint_at, free_port
from opcua_server.simulation.plant import SimulatedPlant
from opcua_server.simulation.plant_server import PlantServer
from sunkeel.serving.station import running_station
from sunkeel.serving.wiring import to_devices, to_simulated_plant
from tests.support import NOON_S


@contextlib.asynccontextmanager
async def running_task(work):
    task = asyncio.create_task(work)
    try:
        yield task
    finally:
        while not task.done():
            task.cancel()
            await asyncio.wait([task], timeout=1)
        if not task.cancelled():
            task.result()


@contextlib.asynccontextmanager
async def served_plant(project, sunshine_kw, speed, port=None, start_s=NOON_S, waits=True):
    """Yields the server and its endpoint."""
    server = PlantServer(project, SimulatedPlant(project, start_s, sunshine_kw), speed, waits)
    await server.start(port := port or free_port())
    try:
        async with running_task(server.run()):
            yield server, endpoint_at(port)
    finally:
        await server.stop()


@contextlib.asynccontextmanager
async def scanning_station(workspace, port, plant_endpoint=None):
    async def scan_forever():
        while True:
            await station.scanner.scan()

    wiring = to_simulated_plant(plant_endpoint) if plant_endpoint else to_devices
    async with running_station(workspace, port, wiring) as station, running_task(scan_forever()):
        yield station


async def eventually(look, condition, timeout_s=60):
    """Returns the first thing that `look` finds to meet the condition."""
    async with asyncio.timeout(timeout_s):
        while not condition(found := await look()):
            await asyncio.sleep(0.02)
    return found
