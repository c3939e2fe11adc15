"""The range of a setpoint over the time that a device may take to follow it."""

from collections import deque
from itertools import islice
from math import ceil

_SETTLING_S = 10.0  # a data logger between controller and converter can take this long
_LEAST_SCANS = 11


class RecentRange:
    """A reading inside it may only be late. One outside it is off, whatever the device's delay."""

    def __init__(self, scan_s: float, start: float) -> None:
        scans = max(ceil(_SETTLING_S / scan_s), _LEAST_SCANS)
        self._values = deque([start] * scans, maxlen=scans)

    def add(self, value: float) -> None:
        self._values.appendleft(value)

    def beyond(self, reading: float, scans: int | None = None) -> float:
        """How far the reading lies above the range, or below it; zero inside. `scans` keeps to the newest values."""
        if reading > (last := self._values[0]):
            return max(reading - max(islice(self._values, scans)), 0.0)
        return min(reading - min(islice(self._values, scans)), 0.0) if reading < last else 0.0
