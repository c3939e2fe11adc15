"""What the site takes between its devices and the PCC meter: its own load, and the transformer's losses."""

from collections import deque
from collections.abc import Sequence
from math import ceil

_LAG_S = 4.0  # by which one meter's reading may be older than another's


class SiteLoad:
    """Meters are not read at one instant, so their difference only bounds the load. The estimate moves when it must.

    It serves for active power in kW, and for reactive power in kvar.
    """

    def __init__(self, scan_s: float) -> None:
        self.estimate = 0.0
        self.upper_bound = 0.0
        self.devices_swing = 0.0  # how far their sum may be out of date
        self._window: deque[tuple[float, ...]] = deque(maxlen=ceil(_LAG_S / scan_s) + 1)

    def update(self, meter: float, devices: Sequence[float]) -> None:
        self._window.append((meter, *devices))
        readings, *outputs = zip(*self._window, strict=True)
        least, most = sum(map(min, outputs)), sum(map(max, outputs))
        self.upper_bound, self.devices_swing = most - min(readings), most - least
        self.estimate = min(max(self.estimate, least - max(readings)), self.upper_bound)
