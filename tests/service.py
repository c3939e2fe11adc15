"""`sunkeel run` as a process that can be stopped, killed and starved of disk, beside a plant that outlives it."""

import asyncio
import contextlib
import itertools
import subprocess

import psutil

from opcua_server.ports import endpoint_at, free_port
from sunkeel.field.link import LinkError
from sunkeel.processes.children import project_arguments, sunkeel_command
from sunkeel.protocol.client import OperatorClient
from sunkeel.workspace import Workspace
from tests.live import eventually, served_plant


class Service:
    def __init__(self, workspace: Workspace, plant, plant_port: int):
        self.workspace, self.plant, self._plant_port, self.port = workspace, plant, plant_port, free_port()
        self.process = self.client = None
        self.pcc_kw = []  # the plant's own truth, at each of its steps
        step = plant.plant.step
        plant.plant.step = lambda setpoints: self._noted(step(setpoints))

    async def start(self, *options):
        own = {"data": self.workspace.data, "attach": self._plant_port, "port": self.port}
        command = sunkeel_command("run", *project_arguments(self.workspace.file, **own), "--quiet", *options)
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.client = await eventually(self._connect, bool, 120)
        return await self.until(lambda now: now.time_s)

    async def until(self, condition):
        return await eventually(self.client.snapshot, condition)

    async def end(self, signal):
        await self.client.aclose()
        self.process.send_signal(signal)
        return await asyncio.to_thread(self.process.wait, 120)

    def limit_files_to(self, size_bytes=psutil.RLIM_INFINITY if psutil.LINUX else None):
        """With 1,024, nothing fits but what has its place already, as on a full disk. With 0, not even that."""
        psutil.Process(self.process.pid).rlimit(psutil.RLIMIT_FSIZE, (size_bytes, psutil.RLIM_INFINITY))

    async def _connect(self):
        assert self.process.poll() is None, f"it ended with status {self.process.returncode}"
        with contextlib.suppress(LinkError):
            return await OperatorClient.open(endpoint_at(self.port))

    def _noted(self, truth):
        self.pcc_kw.append(truth.pcc_p_kw)
        return truth


@contextlib.asynccontextmanager
async def service(workspace: Workspace, sun_kw=3000.0, speed=50):
    async with served_plant(workspace.file.project, itertools.repeat(sun_kw), speed, port := free_port()) as (plant, _):
        running = Service(workspace, plant, port)
        try:
            yield running
        finally:
            if running.process and running.process.poll() is None:
                running.process.kill()
                running.process.wait()
            if running.client:
                await running.client.aclose()
