"""Turns the historian's buckets into points to draw. No Qt here."""

import numpy as np

from sunkeel.protocol.history import Curve
from sunkeel.series.series import Array

GAP_WIDTHS = 2.5  # the first samples of neighbouring buckets can lie two widths apart


def envelope(curve: Curve, width_s: float) -> tuple[Array, Array]:
    values = zigzag(np.array(curve.lows), np.array(curve.highs), np.array(curve.means))
    return with_gaps(np.repeat(np.array(curve.times_s), 2), values, width_s)


def zigzag(lows: Array, highs: Array, means: Array) -> Array:
    """A line through each bucket's lowest and highest value, so that no spike is averaged away."""
    is_falling = np.diff(means, prepend=means[:1]) < 0
    return np.column_stack([np.where(is_falling, highs, lows), np.where(is_falling, lows, highs)]).ravel()


def with_gaps(times_s: Array, values: Array, width_s: float) -> tuple[Array, Array]:
    """A NaN wherever buckets are missing, which breaks the line there."""
    breaks = np.flatnonzero(np.diff(times_s) > GAP_WIDTHS * width_s) + 1
    return np.insert(times_s, breaks, times_s[breaks - 1]), np.insert(values, breaks, np.nan)
