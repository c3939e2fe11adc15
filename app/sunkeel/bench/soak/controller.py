"""The controller's process, run as a service manager runs it."""

import asyncio
import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from subprocess import DEVNULL, PIPE

import psutil

from opcua_server.ports import endpoint_at, free_port
from opcua_server.security.local_login import LOCAL_USER, local_password
from sunkeel.bench.soak.tally import Tally
from sunkeel.field.link import LinkError
from sunkeel.field.opcua.session import Login, Session
from sunkeel.processes.children import kill_tree, sunkeel_command

PRESET = "utility-6600kw"
SETTINGS = {"operation.resume_mode": True, "operation.setpoint_lifetime_s": 3600}
PATIENCE_S = 120.0
CAN_FILL_DISK = sys.platform == "linux"

_ROOM_BYTES = 512  # as on a full disk, a sector can still be overwritten in place


class Controller:
    def __init__(self, data: Path, plant_port: int, tally: Tally) -> None:
        self._tally, self._is_disk_full, port = tally, False, free_port()
        self.endpoint, self.is_up = endpoint_at(port), False  # from its first login until it is told to end
        self._is_started = False
        settings = (f"--set={key}={str(value).lower()}" for key, value in SETTINGS.items())
        options = f"--data={data}", f"--attach={plant_port}", f"--port={port}", "--quiet", *settings
        self._command = sunkeel_command("run", PRESET, *options)

    async def start(self) -> Session:
        """Returns once it takes a login. Raises LinkError if it never does."""
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}  # the limit on files would cut these short
        self._child = await asyncio.create_subprocess_exec(
            *self._command, stdin=DEVNULL, stdout=DEVNULL, stderr=PIPE, env=environment
        )
        self.process, self._is_started = psutil.Process(self._child.pid), True
        self._output = asyncio.create_task(self._child.communicate())  # a file could not take it while the disk is full
        self._limit_files()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(PATIENCE_S):
                while not self._output.done():
                    with contextlib.suppress(LinkError):
                        login = Login(LOCAL_USER.name, local_password(LOCAL_USER))
                        session, self.is_up = await Session.open(self.endpoint, login, PATIENCE_S), True
                        return session
                    await asyncio.sleep(0.2)
        raise LinkError("it did not start")

    async def end(self, is_orderly: bool) -> None:
        """By SIGTERM or SIGKILL. Any other end, and any traceback in its life, is a crash."""
        if not self._is_started:
            return
        child, self._is_started, self.is_up = self._child, False, False
        if had_ended := child.returncode is not None:
            fault = "ended by itself"
        else:
            (child.terminate if is_orderly else child.kill)()
            fault = "did not stop in order"
        if not (await asyncio.wait([self._output], timeout=PATIENCE_S))[0]:
            kill_tree(child.pid)
        errors = (await self._output)[1].decode(errors="replace")
        if had_ended or (is_orderly and child.returncode):
            self._tally.note("crashes", f"the controller {fault}, with status {child.returncode}: {errors[-2000:]}")
        self._tally.note("crashes", *tracebacks_in(errors))

    @contextlib.contextmanager
    def on_full_disk(self) -> Iterator[None]:
        """A limit on the size of its own files, which needs no privilege. It also holds for one that is started."""
        self._is_disk_full = True
        self._limit_files()
        try:
            yield
        finally:
            self._is_disk_full = False
            self._limit_files()

    def _limit_files(self) -> None:
        self._limit(self.process)  # first, as a child that it starts meanwhile inherits the limit
        with contextlib.suppress(psutil.NoSuchProcess):
            for child in self.process.children(recursive=True):
                self._limit(child)

    def _limit(self, process: psutil.Process) -> None:
        if sys.platform == "linux":
            usual, hard = psutil.Process().rlimit(psutil.RLIMIT_FSIZE)
            with contextlib.suppress(psutil.NoSuchProcess):
                process.rlimit(psutil.RLIMIT_FSIZE, (_ROOM_BYTES if self._is_disk_full else usual, hard))


def tracebacks_in(output: str) -> list[str]:
    return [trace[:3000] for trace in output.split("Traceback")[1:]]
