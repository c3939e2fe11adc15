"""The range of a setpoint over the time that a device may take to follow it."""

from collections import deque
from itertools import islice
from math import ceil

_SETTLING_S = 10.0  # a data logger between controller and converter can take this long
_LEAST_SCANS = 11
_KEPT_SPANS = 3  # for a caller who knows the device to be slower still


class RecentRange:
    """A reading inside it may only be late. One outside it is off, whatever the device's delay."""

    def __init__(self, scan_s: float, start: float) -> None:
        self.scans = max(ceil(_SETTLING_S / scan_s), _LEAST_SCANS)
        self._values = deque([start], maxlen=_KEPT_SPANS * self.scans)

    def add(self, value: float) -> None:
        self._values.appendleft(value)

    def beyond(self, reading: float, scans: int | None = None) -> float:
        """How far the reading lies above the range, or below it; zero inside. `scans` sets another span."""
        scans = scans or self.scans
        if reading > (last := self._values[0]):
            return max(reading - max(islice(self._values, scans)), 0.0)
        return min(reading - min(islice(self._values, scans)), 0.0) if reading < last else 0.0
