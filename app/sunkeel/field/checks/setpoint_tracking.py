"""Notices a device that accepts its setpoints and gives more, or the opposite."""

from collections import deque
from math import inf

_TOLERANCE_SHARE = 0.05
_PATIENCE_S = 10.0
_RETRY_S = 300.0
_RECENT_SCANS = 11  # longer than any delay


class SetpointTracking:
    """A device that does not follow is left out for a while, and tried again. Only real work clears it."""

    def __init__(self, rating_kw: float) -> None:
        self.is_not_following = self.is_left_out = False
        self._tolerance_kw = _TOLERANCE_SHARE * rating_kw
        self._asked_kw: deque[float] = deque(maxlen=_RECENT_SCANS)
        self._off_since_s: float | None = None
        self._retry_s = 0.0

    def asked(self, p_kw: float | None) -> None:
        """None if nothing was written."""
        if p_kw is None:
            self._asked_kw.clear()
        else:
            self._asked_kw.append(p_kw)

    def delivered(self, elapsed_s: float, p_kw: float | None, *, is_upper_limit: bool = False) -> None:
        self.is_left_out = elapsed_s < self._retry_s
        if p_kw is None or len(self._asked_kw) < _RECENT_SCANS:
            self._off_since_s = None
            return
        lowest_kw, highest_kw = min(self._asked_kw) - self._tolerance_kw, max(self._asked_kw) + self._tolerance_kw
        # Giving less than is asked for is derating, which control allows for.
        floor_kw = -inf if is_upper_limit else min(lowest_kw, -self._tolerance_kw)
        if floor_kw <= p_kw <= max(highest_kw, self._tolerance_kw):
            self._off_since_s = None
            is_working = lowest_kw * highest_kw > 0 and abs(p_kw) > self._tolerance_kw
            self.is_not_following &= not (is_upper_limit or is_working)
        elif self._off_since_s is None:
            self._off_since_s = elapsed_s
        elif elapsed_s - self._off_since_s >= _PATIENCE_S:
            self.is_not_following = self.is_left_out = True
            self._retry_s = elapsed_s + _RETRY_S
