"""A `sunkeel` command that the controller runs, in a process of its own so that no scan waits."""

import asyncio
import contextlib
import json
from typing import Any

import psutil

from plcconfig.errors import OperationError, Problem
from sunkeel.processes.children import error_in, kill_tree, sunkeel_command

_TIMEOUT_S = 300.0


async def output_of(*arguments: str, is_urgent: bool = False) -> dict[str, Any]:
    """The command's JSON. Raises OperationError if it fails or takes too long."""
    pipe, nothing = asyncio.subprocess.PIPE, asyncio.subprocess.DEVNULL
    command = sunkeel_command(*arguments, "--json")
    process = await asyncio.create_subprocess_exec(*command, stdin=nothing, stdout=pipe, stderr=nothing)
    try:
        with contextlib.suppress(psutil.Error):
            if not is_urgent:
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
