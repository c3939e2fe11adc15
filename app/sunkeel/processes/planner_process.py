"""Plans in a process of its own, which is killed if it takes too long."""

import asyncio
import pickle
from typing import overload

from plcconfig.errors import OperationError, Problem
from sunkeel.planning.plan import Plan, PlanRequest
from sunkeel.planning.sharing.share import Share, ShareRequest
from sunkeel.planning.worker import LENGTH_BYTES
from sunkeel.processes.children import kill_tree, sunkeel_command


class PlannerProcess:
    def __init__(self) -> None:
        self._process: asyncio.subprocess.Process | None = None
        self._one_at_a_time = asyncio.Lock()

    async def start(self) -> asyncio.subprocess.Process:
        """Starting early lets its imports overlap with the controller's start-up."""
        if self._process is None or self._process.returncode is not None:
            pipe = asyncio.subprocess.PIPE
            self._process = await asyncio.create_subprocess_exec(
                *sunkeel_command("planner"), stdin=pipe, stdout=pipe, start_new_session=True
            )
        return self._process

    async def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            if process.returncode is None:
                kill_tree(process.pid)
            await process.wait()

    @overload
    async def plan(self, request: PlanRequest) -> Plan: ...

    @overload
    async def plan(self, request: ShareRequest) -> Share: ...

    async def plan(self, request: PlanRequest | ShareRequest) -> Plan | Share:
        """Raises OperationError, whatever went wrong."""
        timeout_s = request.project.schedule.timeout_s
        async with self._one_at_a_time:
            try:
                async with asyncio.timeout(timeout_s):
                    reply = await self._exchange(request)
            except Exception as error:  # a request that is never answered would stop all planning
                await self.stop()
                is_late = isinstance(error, TimeoutError)
                cause = f"no plan came within {timeout_s:g} s" if is_late else "its process ended"
                raise OperationError(Problem("planner", cause, "It is started afresh for the next attempt.")) from error
        if isinstance(reply, OperationError):
            raise reply
        return reply

    async def _exchange(self, request: PlanRequest | ShareRequest) -> Plan | Share | OperationError:
        process = await self.start()
        assert process.stdin
        assert process.stdout
        process.stdin.write(pickle.dumps(request))
        await process.stdin.drain()
        length = int.from_bytes(await process.stdout.readexactly(LENGTH_BYTES))
        reply: Plan | Share | OperationError = pickle.loads(await process.stdout.readexactly(length))
        return reply
