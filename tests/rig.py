"""A real controller and a real plant server, joined by sockets, seen through the operator interface."""

import contextlib
import itertools
import sqlite3

from opcua_server.ports import endpoint_at, free_port
from sunkeel.protocol.client import OperatorClient
from sunkeel.workspace import Workspace
from tests.live import eventually, scanning_station, served_plant
from tests.support import NOON_S


class Rig:
    def __init__(self, data, source="utility-6600kw", **overrides):
        self.workspace = Workspace.open(source, overrides, data)
        self.plant_port, self.port = free_port(), free_port()
        self.sun_kw, self.speed = 3000.0, 50
        self._plants = contextlib.AsyncExitStack()

    async def start_plant(self, start_s=NOON_S):
        sunshine = (self.sun_kw for _ in itertools.count())
        plant = served_plant(self.workspace.file.project, sunshine, self.speed, self.plant_port, start_s)
        self.plant, _ = await self._plants.enter_async_context(plant)

    async def stop_plant(self):
        await self._plants.aclose()

    @contextlib.asynccontextmanager
    async def running(self, with_plant=True):
        if with_plant:
            await self.start_plant()
        async with (
            self._plants,
            scanning_station(self.workspace, self.port, endpoint_at(self.plant_port)) as self.station,
        ):
            self.client = await OperatorClient.open(endpoint_at(self.port))
            async with contextlib.aclosing(self.client):
                await self.until(lambda now: now.time_s)
                yield self

    async def until(self, condition):
        return await eventually(self.client.snapshot, condition)

    async def eventually(self, condition):
        """For what no client is shown."""

        async def look():
            return condition()

        return await eventually(look, bool)

    async def scans(self, count):
        from_s = (await self.client.snapshot()).time_s
        return await self.until(lambda now: now.time_s >= from_s + count)

    @contextlib.contextmanager
    def distorted(self, method, distortion):
        """Changes what the plant's `measure` shows, or what its `step` is given."""
        plant = self.plant.plant
        true = getattr(plant, method)
        setattr(
            plant, method, (lambda x: distortion(true(x))) if method == "measure" else lambda x: true(distortion(x))
        )
        try:
            yield
        finally:
            delattr(plant, method)

    async def logged(self, query):
        async def look():
            with contextlib.closing(sqlite3.connect(self.workspace.historian_path)) as connection:
                return connection.execute(query).fetchall()

        return await eventually(look, bool)


def active(snapshot):
    return {alarm.name for alarm in snapshot.alarms if alarm.is_active}


def value(snapshot, tag):
    return snapshot.samples[tag].value
