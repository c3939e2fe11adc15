"""A `sunkeel` command that the controller runs for a client, in a process of its own so that no scan waits."""

import asyncio
import contextlib
import json
from typing import TYPE_CHECKING, Any

import psutil
from pydantic import Field

from plcconfig.errors import OperationError, Problem
from sunkeel.processes.children import error_in, kill_tree, sunkeel_command
from sunkeel.protocol.messages import Message

if TYPE_CHECKING:
    from sunkeel.serving.station import Station

_TIMEOUT_S = 300.0


class JobView(Message):
    number: int = 0  # tells one client's job from another's
    is_running: bool = False
    result: dict[str, Any] = Field(default_factory=dict)
    failure: str | None = None


async def output_of(*arguments: str) -> dict[str, Any]:
    """The command's JSON. Raises OperationError if it fails or takes too long."""
    pipe, nothing = asyncio.subprocess.PIPE, asyncio.subprocess.DEVNULL
    command = sunkeel_command(*arguments, "--json")
    process = await asyncio.create_subprocess_exec(*command, stdin=nothing, stdout=pipe, stderr=nothing)
    try:
        with contextlib.suppress(psutil.Error):
            psutil.Process(process.pid).nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))
        async with asyncio.timeout(_TIMEOUT_S):
            output, _ = await process.communicate()
        result: dict[str, Any] = json.loads(output)
    except (TimeoutError, ValueError) as error:
        raise OperationError(Problem(f"sunkeel {arguments[0]}", "it gave no result", "Try a shorter time.")) from error
    finally:
        if process.returncode is None:
            kill_tree(process.pid)
            await process.wait()
    if process.returncode and (refusal := error_in(output, process.returncode)):
        raise OperationError(*refusal.problems)
    return result


class Job:
    """One at a time. A client starts it with one call, and polls with another."""

    def __init__(self, station: "Station") -> None:
        self.view = JobView()
        self._station = station

    def start(self, *arguments: str) -> JobView:
        if self.view.is_running:
            raise OperationError(Problem(arguments[0], "another is under way", "Try again in a moment."))
        self.view = JobView(number=self.view.number + 1, is_running=True)
        self._station.while_running(self._run(arguments))
        return self.view

    async def _run(self, arguments: tuple[str, ...]) -> None:
        try:
            self.view = JobView(number=self.view.number, result=await output_of(*arguments))
        except (OperationError, OSError) as error:
            self.view = JobView(number=self.view.number, failure=str(error))
