"""A regular series of interval means."""

from dataclasses import dataclass
from math import floor

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Series:
    """`values[i]` is the mean over the interval that starts at `start_s + i * step_s`, in UTC seconds since 1970."""

    start_s: float
    step_s: float
    values: Array

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.values) * self.step_s

    @property
    def times_s(self) -> Array:
        return self.start_s + np.arange(len(self.values)) * self.step_s

    def means(self, edges_s: Array) -> Array:
        """The mean between each pair of edges, which keeps energy.

        An interval is NaN if it lies wholly outside the series, or takes in a missing value.
        """
        positions = np.clip((edges_s - self.start_s) / self.step_s, 0, len(self.values))
        first, last = floor(positions[0]), floor(positions[-1]) + 1
        values, widths = self.values[first:last], np.diff(positions)

        def sums(terms: Array) -> Array:
            running = np.concatenate([[0.0], np.nancumsum(terms)])
            return np.asarray(np.diff(np.interp(positions - first, np.arange(len(running)), running)))

        is_known = (widths > 0) & (sums(np.isnan(values).astype(np.float64)) == 0)
        return np.asarray(np.divide(sums(values), widths, out=np.full(len(widths), np.nan), where=is_known))

    def resampled(self, step_s: float) -> "Series":
        """The same span at another step. A last interval that would be incomplete is left out."""
        if step_s == self.step_s:
            return self
        count = floor(round(len(self.values) * self.step_s / step_s, 6))
        from_zero = Series(0.0, self.step_s, self.values)  # small numbers keep sub-second edges exact
        return Series(self.start_s, step_s, from_zero.means(np.arange(count + 1, dtype=np.float64) * step_s))

    def after(self, time_s: float) -> "Series":
        """From the interval that holds `time_s` on."""
        skipped = max(floor((time_s - self.start_s) / self.step_s + 1e-6), 0)
        return Series(self.start_s + skipped * self.step_s, self.step_s, self.values[skipped:])
