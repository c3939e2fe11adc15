"""Tells whether PV power is set by a limit, or by the sun."""

from collections import deque
from math import ceil

from plcconfig.project import Project

_MARGIN_SHARE = 0.05  # of the rating: inverters take a limit in steps, and with a gain error
_RESPONSE_S = 10.0


class PvLimiting:
    def __init__(self, project: Project) -> None:
        self._rating_kw, self._margin_kw = project.pv.rating_kw, _MARGIN_SHARE * project.pv.rating_kw
        self._limits_kw: deque[float] = deque(maxlen=ceil(_RESPONSE_S / project.control.scan_s) + 1)

    def asked(self, limit_kw: float | None) -> None:
        """None if nothing was written."""
        if limit_kw is None:
            self._limits_kw.clear()
        else:
            self._limits_kw.append(limit_kw)

    def is_limited(self, pv_kw: float, available_kw: float | None) -> bool:
        if pv_kw >= self._rating_kw - self._margin_kw:
            return True
        if not self._limits_kw:  # something else may be limiting it
            return available_kw is not None and available_kw > pv_kw + self._margin_kw
        is_near = min(self._limits_kw) - self._margin_kw <= pv_kw <= max(self._limits_kw) + self._margin_kw
        return is_near and (available_kw is None or available_kw > pv_kw)
