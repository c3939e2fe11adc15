"""Runs clients' queries of the historian, off the scan's thread."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

_AT_ONCE = 3  # many viewers must not take the threads that saving the state needs

_Result = TypeVar("_Result")


class HistoryReader:
    def __init__(self, historian: Path) -> None:
        self._historian, self._turns = historian, asyncio.Semaphore(_AT_ONCE)

    async def read(self, query: Callable[[Path], _Result]) -> _Result:
        async with self._turns:
            return await asyncio.to_thread(query, self._historian)
