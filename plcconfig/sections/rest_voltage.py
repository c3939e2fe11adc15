"""A pack's voltage at rest, as a function of its SOC."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from math import sqrt


class RestVoltage:
    """Linear between [SOC, volts] points or, for a capacitor, linear in its square. The end segments extend."""

    def __init__(self, points: Sequence[Sequence[float]], is_capacitor: bool) -> None:
        self._is_capacitor = is_capacitor
        self._inner_socs = [soc for soc, _ in points[1:-1]]
        levels = [(soc, volts**2 if is_capacitor else volts) for soc, volts in points]
        self._segments = [(soc_a, a, (b - a) / (soc_b - soc_a)) for (soc_a, a), (soc_b, b) in pairwise(levels)]

    def __call__(self, soc: float) -> float:
        start_soc, start_level, slope = self._segments[bisect_left(self._inner_socs, soc)]
        level = start_level + slope * (soc - start_soc)
        return 0.0 if level <= 0 else sqrt(level) if self._is_capacitor else level
