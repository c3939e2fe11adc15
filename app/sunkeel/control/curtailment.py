"""Why PV is held below what the sun offers."""

from enum import IntEnum
from math import inf

from plcconfig.project import Project
from plcconfig.signals import Measurement
from sunkeel.control.strategy import Bound

_NOTICEABLE_SHARE = 0.01  # of the PV rating
_SIGNAL_ERROR = 0.15  # available power is only the inverters' estimate
_LEAST_RISE = 0.25  # of the ramp limit: the loop's gentlest slope gives this in one window
_PATIENCE_S, _PATIENCE_WINDOWS = 60.0, 3


class Curtailment(IntEnum):
    """What sets the PV limit, while PV stands at it. The numbers are stored and served."""

    NONE = 0
    STRATEGY = 1  # the strategy's own limit, or its plan's
    RAMP = 2  # output may rise no faster, and storage can take no more
    EXPORT = 3
    FREQUENCY = 4
    VOLTAGE = 5
    CLOUD_RESERVE = 6  # storage could not ride a cloud down from any higher
    SAFE_STATE = 7
    STOP = 8
    RELEASE = 9  # the limit is being raised, no faster than storage can follow
    OPERATOR = 10  # Manual or Off


BY_GRID_LIMIT = {
    Bound.EXPORT: Curtailment.EXPORT,
    Bound.FREQUENCY: Curtailment.FREQUENCY,
    Bound.VOLTAGE: Curtailment.VOLTAGE,
}


class CurtailmentWatch:
    """Checks the cause that control gives against what the plant does."""

    def __init__(self, cause: Curtailment = Curtailment.NONE) -> None:
        self.cause, self.is_unexplained = cause, False
        self._risen_kw, self._stalled_s = -inf, 0.0

    def update(self, project: Project, seen: Measurement, limit_cause: Curtailment, is_at_limit: bool) -> None:
        control, available_kw = project.control, seen.pv_available_kw
        spare_kw = inf if available_kw is None else available_kw - seen.pv_kw
        spare_kw -= _NOTICEABLE_SHARE * project.pv.rating_kw
        self.cause = limit_cause if is_at_limit and spare_kw > 0 else Curtailment.NONE
        # These two causes pass as output rises. If it does not, they are no explanation.
        risen_kw = seen.pcc_p_kw + _LEAST_RISE * control.ramp_limit_kw
        if self.cause in (Curtailment.RAMP, Curtailment.RELEASE) and seen.pcc_p_kw < self._risen_kw:
            self._risen_kw, self._stalled_s = min(self._risen_kw, risen_kw), self._stalled_s + control.scan_s
        else:
            self._risen_kw, self._stalled_s = risen_kw, 0.0
        is_withheld = not is_at_limit and available_kw is not None and spare_kw > _SIGNAL_ERROR * available_kw
        self.is_unexplained = is_withheld or self._stalled_s > _PATIENCE_S + _PATIENCE_WINDOWS * control.ramp_window_s
