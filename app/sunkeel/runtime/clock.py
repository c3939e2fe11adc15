"""The controller's clock. A simulated plant sets the pace, and tells the time along with its inputs."""

import asyncio
import time

from opcua_server import plant_clock
from plcconfig.errors import OperationError, Problem
from sunkeel.field.plant_link import Inputs, PlantLink
from sunkeel.field.session import LinkError

_RETRY_S = 0.25
_LONGEST_POLL_S = 0.02
_PAUSED_POLL_S = 0.1
_HOLD_INTERVAL_S = 0.2


class PlantClock:
    def __init__(self, link: PlantLink, scan_s: float, watchdog_s: float) -> None:
        self._link, self._scan_s, self._watchdog_s = link, scan_s, watchdog_s
        self._last: Inputs | None = None
        self._last_read_at = 0.0
        self._is_lost = False
        self.speed = 0.0

    @property
    def has_started(self) -> bool:
        return self._last is not None

    @property
    def now_s(self) -> float:
        """Plant time. While the plant is silent, it runs on at real time."""
        if self._last is None:
            raise OperationError(Problem("controller", "the plant has not answered yet", "Try again in a moment."))
        return self._last.time_s + (time.monotonic() - self._last_read_at if self._is_lost else 0)

    async def next_scan(self) -> Inputs:
        """Waits until the plant has stepped. Raises LinkError."""
        if self._is_lost:
            await asyncio.sleep(_RETRY_S)
        inputs = await self._read_next()
        self._last, self._last_read_at, self._is_lost = inputs, time.monotonic(), False
        return inputs

    async def set_speed(self, speed: float) -> None:
        await self._link.write_clock(plant_clock.SPEED, speed)
        self.speed = speed

    def lose_link(self) -> None:
        """The last scan was not answered, so the plant may rightly show it again."""
        self._is_lost = True

    async def allow_for(self, work: "asyncio.Task[None]") -> None:
        """At full speed, work such as planning takes no plant time, which makes a run repeatable."""
        if self.speed >= plant_clock.MAX_SPEED:
            while not (await asyncio.wait([work], timeout=_HOLD_INTERVAL_S))[0]:
                await self._link.write_clock(plant_clock.HOLD, True)

    async def _read_next(self) -> Inputs:
        last = self._last
        if 0 < self.speed <= 1 and not self._is_lost:
            await asyncio.sleep(min(0.8 * self._scan_s, 1) - (time.monotonic() - self._last_read_at))
        running_since = time.monotonic()
        while True:
            inputs = await self._link.read()
            self.speed = inputs.speed
            if last is None or self._is_lost or inputs.time_s != last.time_s:
                return inputs
            period_s = self._scan_s / inputs.speed if inputs.speed else 0.0
            if not period_s:
                running_since = time.monotonic()
            elif time.monotonic() - running_since > period_s + 2 * self._watchdog_s:
                raise LinkError("the plant's clock has stopped")
            await asyncio.sleep(min(period_s / 5, _LONGEST_POLL_S) if period_s else _PAUSED_POLL_S)
