"""The last day's PV power, period by period, for the built-in forecast."""

from math import nan

import numpy as np

from sunkeel.planning.plan import PERIOD_S
from sunkeel.series.series import Series

_PERIODS_KEPT = 96


class RecentOutput:
    def __init__(self) -> None:
        self._means_kw: dict[int, float] = {}
        self._period, self._total_kw, self._count = 0, 0.0, 0

    def add(self, time_s: float, pv_kw: float) -> None:
        period = int(time_s // PERIOD_S)
        if period != self._period:
            self._means_kw = {at: kw for at, kw in self._so_far().items() if period - _PERIODS_KEPT <= at < period}
            self._period, self._total_kw, self._count = period, 0.0, 0
        self._total_kw += pv_kw
        self._count += 1

    def mean_kw(self, time_s: float) -> float:
        """The mean of the period that holds `time_s`; NaN if nothing was measured in it."""
        return self._so_far().get(int(time_s // PERIOD_S), nan)

    def series(self) -> Series | None:
        """Periods in which nothing was measured are NaN."""
        if not (means_kw := self._so_far()):
            return None
        periods = range(min(means_kw), self._period + 1)
        return Series(periods[0] * PERIOD_S, PERIOD_S, np.array([means_kw.get(at, nan) for at in periods]))

    def _so_far(self) -> dict[int, float]:
        return self._means_kw | {self._period: self._total_kw / self._count} if self._count else self._means_kw
