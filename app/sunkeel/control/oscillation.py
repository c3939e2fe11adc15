"""Notices a setpoint that swings to and fro with nothing outside to drive it."""

from math import exp, inf

# These were chosen so that no measured day raises the alarm, and a real oscillation does within three periods.
_LONGEST_SWING_S = 30.0  # from one turning point to the next; the slowest loop that is tolerated swings faster
_MEMORY_S = 60.0
_RAISED, _CLEARED = 4.0, 1.0  # swings, fading with that memory
_MOST_WEIGHT = 1.6  # a large swing counts for more, but one step out and back is no oscillation
_EXPLAINED_SHARE = 0.3  # of a swing: if its driver has moved this far too, the swing was an answer to it


class OscillationWatch:
    def __init__(self, scan_s: float) -> None:
        self.is_oscillating = False
        self._scan_s, self._fading = scan_s, exp(-scan_s / _MEMORY_S)
        self._swings = self._swing_s = 0.0
        self._turn = self._extreme = 0.0
        self._direction = 1
        self._driver_low, self._driver_high, self._driver_range = inf, -inf, 0.0  # in this swing, and in the last

    def update(self, setpoint: float, driver: float, least_swing: float) -> bool:
        """`driver` is what the setpoint is meant to answer. Returns whether an oscillation has just swung again."""
        self._swings *= self._fading
        self._swing_s += self._scan_s
        self._driver_low, self._driver_high = min(self._driver_low, driver), max(self._driver_high, driver)
        back = self._direction * (self._extreme - setpoint)
        is_own_swing = False
        if back < 0:
            self._extreme = setpoint
        elif back > least_swing:
            swing = abs(self._extreme - self._turn)
            range_before, self._driver_range = self._driver_range, self._driver_high - self._driver_low
            is_explained = max(range_before, self._driver_range) > _EXPLAINED_SHARE * swing
            is_own_swing = self._swing_s < _LONGEST_SWING_S and not is_explained
            self._swings += is_own_swing * min(swing / least_swing / 2, _MOST_WEIGHT)
            self._turn, self._extreme, self._direction = self._extreme, setpoint, -self._direction
            self._swing_s, self._driver_low, self._driver_high = 0.0, driver, driver
        self.is_oscillating = self._swings > (_CLEARED if self.is_oscillating else _RAISED)
        return is_own_swing and self.is_oscillating
