"""Turns the historian's buckets into points to draw. No Qt here."""

import numpy as np

from sunkeel.runtime.messages import Curve
from sunkeel.series.series import Array


def envelope(curve: Curve, width_s: float) -> tuple[Array, Array]:
    """A line through each bucket's lowest and highest value, so that no spike is averaged away."""
    lows, highs = np.array(curve.lows), np.array(curve.highs)
    is_falling = np.diff(curve.means, prepend=curve.means[:1]) < 0
    values = np.column_stack([np.where(is_falling, highs, lows), np.where(is_falling, lows, highs)]).ravel()
    return with_gaps(np.repeat(np.array(curve.times_s), 2), values, width_s)


def with_gaps(times_s: Array, values: Array, width_s: float) -> tuple[Array, Array]:
    """A NaN wherever buckets are missing, which breaks the line there."""
    breaks = np.flatnonzero(np.diff(times_s) > 2.5 * width_s) + 1
    return np.insert(times_s, breaks, times_s[breaks - 1]), np.insert(values, breaks, np.nan)
