"""The controller's clock: this computer's for real devices, or the simulated plant's own."""

import asyncio
import time
from abc import ABC, abstractmethod
from math import inf
from typing import NamedTuple

from opcua_server.simulation import plant_clock
from plcconfig.errors import OperationError, Problem
from plcconfig.sections.control import Control
from sunkeel.field.opcua.plant_link import PlantLink, PlantTime

_RETRY_S = 0.25
_LONGEST_POLL_S = 0.02
_PAUSED_POLL_S = 0.1
_HOLD_INTERVAL_S = 0.2
_JUMP_S = 2.0
_JUMP_SHOWN_S = 60.0


class Tick(NamedTuple):
    """The start of a scan."""

    time_s: float
    elapsed_s: float  # steady, whatever happens to the time
    began_at: float  # by time.perf_counter


class Clock(ABC):
    speed = 1.0
    missed_scans = 0
    has_ended = False
    has_jumped = False
    is_guessing = False  # the time is extrapolated, and not fit to be recorded with a sample

    @property
    @abstractmethod
    def now_s(self) -> float: ...

    @abstractmethod
    async def next_tick(self) -> Tick | None:
        """Waits until a scan is due. None means that there is no time yet."""

    async def allow_for(self, work: "asyncio.Task[None]") -> None:
        """Real time waits for nothing."""
        return

    async def set_speed(self, speed: float) -> None:
        raise OperationError(Problem("clock.speed", "a real plant runs at real time", "Leave it at 1."))


class WallClock(Clock):
    def __init__(self, scan_s: float) -> None:
        self._scan_s = scan_s
        self._due_at: float | None = None
        self._offset_s, self._jumped_at = time.time() - time.monotonic(), -inf

    @property
    def now_s(self) -> float:
        return time.time()

    async def next_tick(self) -> Tick:
        due_at = time.monotonic() if self._due_at is None else self._due_at
        missed = max(int((time.monotonic() - due_at) // self._scan_s), 0)
        self.missed_scans += missed
        due_at += missed * self._scan_s
        await asyncio.sleep(due_at - time.monotonic())
        self._due_at, began_at = due_at + self._scan_s, time.perf_counter()

        offset_s = self.now_s - time.monotonic()
        if abs(offset_s - self._offset_s) > _JUMP_S:
            self._jumped_at = due_at
        self._offset_s, self.has_jumped = offset_s, due_at - self._jumped_at < _JUMP_SHOWN_S
        return Tick(round(due_at + offset_s, 3), due_at, began_at)


class PlantClock(Clock):
    """While the plant is silent, its time runs on at real time."""

    def __init__(self, link: PlantLink, control: Control) -> None:
        self._link, self._scan_s, self._watchdog_s = link, control.scan_s, control.watchdog_s
        self._last: PlantTime | None = None
        self._last_read_at = self._elapsed_s = 0.0

    @property
    def now_s(self) -> float:
        if self._last is None:
            raise OperationError(Problem("controller", "the plant has not answered yet", "Try again in a moment."))
        return self._last.time_s + (time.monotonic() - self._last_read_at if self.is_guessing else 0)

    async def next_tick(self) -> Tick | None:
        began_at = await self._await_step()
        self.is_guessing = self._link.failure is not None
        if not self.is_guessing and (clock := self._link.clock):
            self._last, self._last_read_at, self.has_ended = clock, time.monotonic(), clock.has_ended
        self._elapsed_s += _RETRY_S if self.is_guessing else self._scan_s
        return Tick(self.now_s, self._elapsed_s, began_at) if self._last else None

    async def set_speed(self, speed: float) -> None:
        await self._link.write_clock(plant_clock.SPEED, speed)
        if self._link.failure:
            raise OperationError(Problem("plant", self._link.failure, "Try again once the link is up."))
        self.speed = speed

    async def allow_for(self, work: "asyncio.Task[None]") -> None:
        """At full speed, work such as planning takes no plant time, which makes a run repeatable."""
        if self.speed >= plant_clock.MAX_SPEED:
            while not (await asyncio.wait([work], timeout=_HOLD_INTERVAL_S))[0]:
                await self._link.write_clock(plant_clock.HOLD, True)

    async def _await_step(self) -> float:
        """Returns when the last poll began. After a failure, the unanswered last scan may come again."""
        link, last = self._link, None if self._link.failure else self._last
        if last is None:
            await asyncio.sleep(_RETRY_S)
        elif 0 < self.speed <= 1:
            await asyncio.sleep(min(0.8 * self._scan_s, 1) - (time.monotonic() - self._last_read_at))
        running_since = time.monotonic()
        while True:
            began_at = time.perf_counter()
            await link.poll()
            if link.failure or link.clock is None:
                return began_at
            self.speed = link.clock.speed
            if last is None or link.clock.time_s != last.time_s:
                return began_at
            period_s = self._scan_s / self.speed if self.speed else 0.0
            if not period_s:
                running_since = time.monotonic()
            elif time.monotonic() - running_since > period_s + 2 * self._watchdog_s:
                await link.drop("the plant's clock has stopped")
                return began_at
            await asyncio.sleep(min(period_s / 5, _LONGEST_POLL_S) if period_s else _PAUSED_POLL_S)
