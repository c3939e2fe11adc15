"""Timers, latches, edges and hysteresis, after IEC 61131-3. Each is called once a scan, and returns its output Q."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

_ROUNDING_S = 1e-6  # so that three scans of 0.1 s do not take four


class Block:
    update: Callable[..., bool]  # of the time in seconds, and then of its inputs

    def lose_inputs(self) -> None:
        """For a scan in which an input is not good. Most keep their state."""


@dataclass
class OnDelay(Block):
    since_s: float = inf

    def update(self, now_s: float, is_on: bool, delay_s: float) -> bool:
        self.since_s = min(self.since_s, now_s) if is_on else inf
        return now_s - self.since_s >= delay_s - _ROUNDING_S

    def lose_inputs(self) -> None:
        """Nobody knows that the input has held meanwhile."""
        self.since_s = inf


@dataclass
class OffDelay(Block):
    off_since_s: float = -inf

    def update(self, now_s: float, is_on: bool, delay_s: float) -> bool:
        self.off_since_s = inf if is_on else min(self.off_since_s, now_s)
        return now_s - self.off_since_s < delay_s - _ROUNDING_S


@dataclass
class Pulse(Block):
    """An edge during the pulse does not prolong it."""

    was_on: bool = False
    until_s: float = -inf

    def update(self, now_s: float, is_on: bool, length_s: float) -> bool:
        if is_on and not self.was_on and now_s >= self.until_s:
            self.until_s = now_s + length_s - _ROUNDING_S
        self.was_on = is_on
        return now_s < self.until_s


@dataclass
class SetDominant(Block):
    is_set: bool = False

    def update(self, _now_s: float, sets: bool, resets: bool) -> bool:
        self.is_set = sets or (self.is_set and not resets)
        return self.is_set


@dataclass
class ResetDominant(Block):
    is_set: bool = False

    def update(self, _now_s: float, sets: bool, resets: bool) -> bool:
        self.is_set = not resets and (sets or self.is_set)
        return self.is_set


@dataclass
class RisingEdge(Block):
    was_on: bool = False

    def update(self, _now_s: float, is_on: bool) -> bool:
        has_risen, self.was_on = is_on and not self.was_on, is_on
        return has_risen


@dataclass
class FallingEdge(Block):
    was_on: bool = False

    def update(self, _now_s: float, is_on: bool) -> bool:
        has_fallen, self.was_on = self.was_on and not is_on, is_on
        return has_fallen


@dataclass
class Hysteresis(Block):
    is_above: bool = False

    def update(self, _now_s: float, value: float, threshold: float, band: float) -> bool:
        self.is_above = value >= threshold - band if self.is_above else value > threshold + band
        return self.is_above
