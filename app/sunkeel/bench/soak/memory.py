"""Whether a process's resident memory stays level through one unbroken life."""

import asyncio
import contextlib
from collections.abc import Sequence
from statistics import median

import psutil

_INTERVAL_S = 0.25
_FEWEST_READINGS = 1200  # five minutes; in a shorter life, caches are still filling
_LEVEL = 0.03


class MemoryWatch:
    def __init__(self, process: psutil.Process) -> None:
        self.readings_mb: list[float] = []
        self._process = process

    async def run(self) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            while True:
                self.readings_mb.append(self._process.memory_info().rss / 1e6)
                await asyncio.sleep(_INTERVAL_S)


def quarters_mb(readings_mb: Sequence[float]) -> list[float]:
    """Medians, so that a buffer that fills and empties does not count."""
    count = len(readings_mb)
    return [median(readings_mb[count * at // 4 : count * (at + 1) // 4]) for at in range(4)] if count >= 4 else []


def leak_in(readings_mb: Sequence[float]) -> str | None:
    """The first quarter is left for warming up."""
    if len(readings_mb) < _FEWEST_READINGS:
        return None
    _, early_mb, _, late_mb = quarters_mb(readings_mb)
    return f"grew from {early_mb:.0f} to {late_mb:.0f} MB" if late_mb > early_mb * (1 + _LEVEL) else None
