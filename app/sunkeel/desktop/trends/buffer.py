"""The history that the view holds, and what it must ask for next."""

from collections.abc import Sequence
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from sunkeel.desktop.drawing.curves import GAP_WIDTHS, zigzag
from sunkeel.desktop.trends.time_window import TimeWindow
from sunkeel.protocol.history import Curve, TrendReply
from sunkeel.series.series import Array

TIME, LOW, HIGH, MEAN, WIDTH = range(5)

_MOST_PIXELS = 3000
_KEPT_ROWS = 3 * _MOST_PIXELS  # on each side of what was fetched last
_MARGIN = 0.25  # of the span, fetched on each side so that a short pan needs nothing new
# Round widths line up with the historian's roll-ups, and stay the same through a small zoom.
_WIDTHS_S = (
    0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 3, 5, 10, 20, 30, 60, 120, 180, 300, 600, 1200, 1800,
    3600, 7200, 10_800, 21_600, 43_200, 86_400,
)  # fmt: skip


class Stretch(NamedTuple):
    tags: tuple[str, ...]
    from_s: float
    to_s: float
    width_s: float

    @property
    def points(self) -> int:
        return round((self.to_s - self.from_s) / self.width_s)


_NO_ROWS, _NOWHERE = np.empty((0, 5)), Stretch((), 0, 0, 0)


class Trace:
    """One tag's buckets, and the line through them. Those outside `known` are left from views of other widths."""

    def __init__(self, rows: Array = _NO_ROWS, known: Stretch = _NOWHERE) -> None:
        self.rows, self._known = rows, known
        # A wide bucket must not bridge a gap that a closer look has found.
        is_known = (rows[1:, TIME] > known.from_s) & (rows[:-1, TIME] < known.to_s)
        widths_s = np.where(is_known, known.width_s, np.maximum(rows[1:, WIDTH], rows[:-1, WIDTH]))
        starts = np.flatnonzero(np.diff(rows[:, TIME]) > GAP_WIDTHS * widths_s) + 1
        times_s = np.repeat(rows[:, TIME], 2)
        self._times_s = np.insert(times_s, 2 * starts, times_s[2 * starts - 1])
        self._values = np.insert(zigzag(rows[:, LOW], rows[:, HIGH], rows[:, MEAN]), 2 * starts, np.nan)
        edges = np.concatenate([[0], starts, [len(rows)]])
        self.lone_rows = rows[edges[:-1][np.diff(edges) == 1]]  # a line cannot show these

    def line(self, from_s: float, to_s: float) -> tuple[Array, Array]:
        """With a point beyond each end, so that it reaches the chart's edges. NaN marks a gap."""
        first, last = np.searchsorted(self._times_s, from_s), np.searchsorted(self._times_s, to_s, "right")
        shown = slice(max(first - 1, 0), last + 1)
        return self._times_s[shown], self._values[shown]

    def between(self, from_s: float, to_s: float) -> Array:
        times_s = self.rows[:, TIME]
        return self.rows[np.searchsorted(times_s, from_s) : np.searchsorted(times_s, to_s, "right")]

    def at(self, time_s: float) -> Array | None:
        """The nearest row, or None in a gap."""
        after = int(np.searchsorted(self.rows[:, TIME], time_s))
        near = min(self.rows[max(after - 1, 0) : after + 1], key=lambda row: abs(row[TIME] - time_s), default=None)
        if near is None:
            return None
        width_s = self._known.width_s if self._known.from_s <= time_s < self._known.to_s else near[WIDTH]
        return near if abs(near[TIME] - time_s) <= width_s else None

    def updated(self, stretch: Stretch, curve: Curve | None, known: Stretch) -> "Trace":
        """What lies outside the stretch stays, so that there is something to show while the next one loads."""
        new, width_s = _NO_ROWS, known.width_s
        if curve and curve.times_s:
            new = np.column_stack([curve.times_s, curve.lows, curve.highs, curve.means, [width_s] * len(curve.lows)])
        times_s = self.rows[:, TIME]
        before = self.rows[times_s < new[:, TIME].min(initial=stretch.from_s)]
        after = self.rows[(times_s >= stretch.to_s) & (times_s > new[:, TIME].max(initial=0))]
        return Trace(np.concatenate([before[-_KEPT_ROWS:], new, after[:_KEPT_ROWS]]), known)


class TrendBuffer:
    def __init__(self) -> None:
        self.traces: dict[str, Trace] = {}
        self._held: Stretch | None = None  # what is complete, and as fine as the view needs

    def expire(self) -> None:
        """The next request is for the whole view."""
        self._held = None

    def wanted(self, tags: Sequence[str], window: TimeWindow, pixels: int, scan_s: float) -> Stretch | None:
        """About a bucket for each pixel. While the view only scrolls on, it is just the newest few."""
        pixel_s = window.span_s / min(max(pixels, 100), _MOST_PIXELS)
        width_s = max([scan_s, *(width_s for width_s in _WIDTHS_S if width_s <= 1.4 * pixel_s)])
        from_s, to_s = window.from_s - _MARGIN * window.span_s, window.to_s + _MARGIN * window.span_s
        held = self._held
        if held and (held.tags, held.width_s) == (tuple(tags), width_s) and held.from_s <= max(window.from_s, 0):
            if held.to_s >= (window.now_s if window.is_live else min(window.to_s, window.now_s)):
                return None
            from_s = max(from_s, held.to_s)
        first, last = floor(max(from_s, 0) / width_s), ceil(min(to_s, window.now_s) / width_s) + 1
        return Stretch(tuple(tags), first * width_s, last * width_s, width_s) if tags and last > first else None

    def take(self, stretch: Stretch, reply: TrendReply, settled_s: float) -> None:
        """Scans after `settled_s` may not have reached the historian yet, so they will be asked for again."""
        held, from_s = self._held, stretch.from_s
        if held and (held.tags, held.width_s) == (stretch.tags, stretch.width_s) and held.from_s <= from_s <= held.to_s:
            from_s = max(held.from_s, from_s - _KEPT_ROWS * stretch.width_s)
        self._held = stretch._replace(from_s=from_s, to_s=min(stretch.to_s, settled_s))
        known = stretch._replace(from_s=from_s, width_s=reply.width_s)
        self.traces = {
            tag: self.traces.get(tag, Trace()).updated(stretch, reply.curves.get(tag), known) for tag in stretch.tags
        }
