"""Learns how many scans the plant takes to act on a setpoint."""

from collections import deque

_LONGEST_SCANS = 4
_FORGETTING = 0.98


class ResponseTracker:
    """Compares what storage delivers with each of the last few requests, and believes the one that fits best."""

    def __init__(self) -> None:
        self.scans = 1
        self._asked: deque[tuple[float, float]] = deque(maxlen=_LONGEST_SCANS)  # newest first
        self._misfits_kw = [0.0] * _LONGEST_SCANS

    def was_limited(self, pv_kw: float, margin_kw: float, rating_kw: float) -> bool:
        """Whether PV stood at its limit. Inverters may have another delay than storage, so any recent one counts."""
        for index, (_, limit_kw) in enumerate(self._asked):
            is_due = index == self.scans - 1
            if limit_kw < rating_kw and limit_kw - margin_kw < pv_kw and (is_due or pv_kw < limit_kw + margin_kw):
                return True
        return False

    def asked(self, storage_kw: float, pv_limit_kw: float) -> None:
        self._asked.appendleft((storage_kw, pv_limit_kw))

    def delivered(self, storage_kw: float) -> None:
        if len(self._asked) < _LONGEST_SCANS:
            return
        misfits_kw = self._misfits_kw
        for index, (asked_kw, _) in enumerate(self._asked):
            misfits_kw[index] = _FORGETTING * misfits_kw[index] + abs(storage_kw - asked_kw)
        best_kw = min(misfits_kw)
        if best_kw < 0.5 * misfits_kw[self.scans - 1]:  # only a clearly better fit, so that it does not dither
            self.scans = misfits_kw.index(best_kw) + 1
