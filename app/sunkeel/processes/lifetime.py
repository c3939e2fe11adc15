"""Runs a server as a process's whole job: until it is done, or told to stop."""

import asyncio
import contextlib
import signal
from collections.abc import Callable, Coroutine
from typing import Any

from sunkeel.processes.children import when_parent_lets_go


def run_until_stopped(
    work: Coroutine[Any, Any, None], supervised: bool, ask_to_end: Callable[[], bool] = lambda: False
) -> None:
    """Ctrl-C, SIGTERM or the parent's end cancels `work`, which lets it clean up, unless it agrees to end by itself."""

    async def main() -> None:
        loop, task = asyncio.get_running_loop(), asyncio.create_task(work)

        def stop(*_: object) -> None:
            with contextlib.suppress(RuntimeError):  # the loop has ended by itself
                loop.call_soon_threadsafe(lambda: task.cancelling() or ask_to_end() or task.cancel())

        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, stop)
        if supervised:
            when_parent_lets_go(stop)
        with contextlib.suppress(asyncio.CancelledError):
            await task

    asyncio.run(main())
