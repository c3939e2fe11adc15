"""The controller's clock in training."""

import asyncio
import time

from sunkeel.runtime.clock import Clock, Tick


class SteppedClock(Clock):
    """Its owner sets the time. Planning takes none of it, so a run is the same at every speed."""

    speed = 0.0

    def __init__(self, start_s: float) -> None:
        self.time_s = start_s
        self.changed = asyncio.Event()
        self._start_s = start_s

    @property
    def now_s(self) -> float:
        return self.time_s

    async def next_tick(self) -> Tick:
        return Tick(self.time_s, self.time_s - self._start_s, time.perf_counter())

    async def allow_for(self, work: "asyncio.Task[None]") -> None:
        await asyncio.wait([work])

    async def set_speed(self, speed: float) -> None:
        self.speed = speed
        self.changed.set()
