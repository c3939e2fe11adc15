"""A battery that gives less than its rating for spells of random length, and does not say so."""

from math import inf
from random import Random

_MEAN_SPELL_S = 600.0  # assumed


class Derating:
    def __init__(self, rating_kw: float, derated_time: float, derating: float, scan_s: float, seed: str) -> None:
        self._rating_kw, self._derated_kw, self._scan_s = rating_kw, rating_kw * (1 - derating), scan_s
        self._random, self._derated_time = Random(seed), derated_time
        self._is_derated = self._random.random() < derated_time
        self._left_s = self._spell_s() if 0 < derated_time < 1 else inf

    def next_limit_kw(self) -> float:
        """The most that the unit gives or takes in the next scan."""
        self._left_s -= self._scan_s
        while self._left_s < 0:
            self._is_derated = not self._is_derated
            self._left_s += self._spell_s()
        return self._derated_kw if self._is_derated else self._rating_kw

    def _spell_s(self) -> float:
        share = self._derated_time
        return self._random.expovariate(1 / _MEAN_SPELL_S) * (1 if self._is_derated else (1 - share) / share)
