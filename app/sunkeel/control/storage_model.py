"""What the PCC meter should show of storage, given the setpoints that it was sent."""

from collections import deque
from collections.abc import Container, Iterable, Sequence
from itertools import islice
from math import ceil, copysign
from operator import mul

from plcconfig.project import Project
from plcconfig.signals import UnitReading
from sunkeel.control.derating import Derating
from sunkeel.control.laws import clamp, lag_step
from sunkeel.control.response import LONGEST_DELAY_S, Response, ResponseEstimator, assumed_response, history_scans

_KNOWN_SCANS = 0.3  # a delay counts as known, or as unchanged, within this
_UNIT_METER_S = 3.0  # by which a unit's own reading may be older than the PCC meter's
_UNIT_GAIN_ERROR = 0.05
# These were chosen on first starts with dead times of 4 to 10 s.
_IDENTIFIED_S, _DOUBT_BY_LATENESS, _LATENESS_MEMORY_S = 1.0, 3.0, 60.0


class StorageModel:
    """Call `restart` before anything else, and `commanded` at the end of each scan."""

    def __init__(self, project: Project, response: Response | None) -> None:
        self._scan_s, self._limit_kw = project.control.scan_s, project.control.ramp_limit_kw
        self.deratings = [Derating(unit.power_kw, self._scan_s) for unit in project.units]
        self._estimator = ResponseEstimator(self._scan_s, self._limit_kw, response or assumed_response(self._scan_s))
        self._is_new, self._least_doubt_s = True, 0.0  # new until it is first identified
        self._adopt(self._estimator.response)

    @property
    def is_known(self) -> bool:
        return self.response.doubt_s <= _KNOWN_SCANS * self._scan_s

    @property
    def units_kw(self) -> tuple[float, ...]:
        """The setpoints in force."""
        return self._units_kw[0]

    @property
    def total_kw(self) -> float:
        return self._totals_kw[0]

    @property
    def metered_kw(self) -> float:
        return self.as_metered(self._totals_kw)

    @property
    def pending_kw(self) -> list[float]:
        """The totals that a somewhat quicker or slower plant could show now, newest first."""
        return list(islice(self._totals_kw, self.slowest_scans))

    @property
    def extrapolated_kw(self) -> float:
        return 2 * self._totals_kw[0] - self._totals_kw[1]

    def as_metered(self, history_kw: Iterable[float]) -> float:
        """Delays and smooths a history, newest first, as the plant does."""
        return float(sum(map(mul, self._weights, history_kw)))

    def restart(self, units_kw: tuple[float, ...]) -> None:
        scans = history_scans(self._scan_s)
        self._units_kw, self._totals_kw = deque([units_kw] * scans, scans), deque([sum(units_kw, 0.0)] * scans, scans)
        self._estimator.interrupt()
        for derating, p_kw in zip(self.deratings, units_kw, strict=True):
            derating.restart(p_kw)

    def commanded(self, units_kw: tuple[float, ...]) -> None:
        self._units_kw.appendleft(units_kw)
        self._totals_kw.appendleft(sum(units_kw))
        for derating, p_kw in zip(self.deratings, units_kw, strict=True):
            derating.asked(p_kw)

    def identify(self, reading_kw: float | None, noise_kw: float) -> bool:
        """`reading_kw` is the PCC meter's, if there is one. Returns whether the delay has been found to be another."""
        delay_s = self.response.delay_s
        if reading_kw is None:
            self._estimator.interrupt()
        elif self._estimator.update(sum(map(Derating.expected_kw, self.deratings)), reading_kw, noise_kw):
            self._adopt(self._estimator.response)
        return abs(self.response.delay_s - delay_s) > _KNOWN_SCANS * self._scan_s

    def reconsider(self) -> None:
        self._estimator.reconsider()

    def check_deliveries(
        self, readings: Sequence[UnitReading], imbalance_kw: float, left_out: Container[int] = ()
    ) -> float | None:
        """If a unit has just fallen short or been left out, returns how much of `metered_kw` it has not delivered."""
        scan_s, missing_kw = self._scan_s, None
        if self._is_new:
            self._doubt_if_late(sum([unit.p_kw for unit in readings]))
        due_scans = min(self.slowest_scans, ceil(LONGEST_DELAY_S / scan_s) + 1) + ceil(_UNIT_METER_S / scan_s)
        for index, (derating, unit) in enumerate(zip(self.deratings, readings, strict=True)):
            falls_short = derating.delivered(unit.p_kw, imbalance_kw, due_scans, self.is_known)
            was_ignored = index in left_out and self.units_kw[index] != 0  # so withdrawing it will change nothing
            if falls_short or was_ignored:
                before_kw = self.metered_kw
                self._limit_history(index, *((0.0, 0.0) if was_ignored else derating.range_kw))
                missing_kw = (missing_kw or 0.0) + before_kw - self.metered_kw
        return missing_kw

    def _doubt_if_late(self, delivered_kw: float) -> None:
        """Identifying takes many scans. The units' own readings show sooner that a plant is far slower than assumed."""
        tolerance_kw = self._limit_kw / 2 + _UNIT_GAIN_ERROR * abs(delivered_kw)
        side = copysign(1.0, self.total_kw - delivered_kw)
        answered = (at for at, kw in enumerate(self._totals_kw) if side * (kw - delivered_kw) < tolerance_kw)
        late_s = min(next(answered, 0) * self._scan_s, LONGEST_DELAY_S) - self.response.delay_s
        self._is_new = self._estimator.response.doubt_s > _IDENTIFIED_S
        fading_s = lag_step(self._least_doubt_s, 0.0, _LATENESS_MEMORY_S, self._scan_s)
        self._least_doubt_s = max(_DOUBT_BY_LATENESS * late_s, fading_s) * self._is_new
        if (doubt_s := round(max(self._least_doubt_s, self._estimator.response.doubt_s), 2)) != self.response.doubt_s:
            self._adopt(self.response._replace(doubt_s=doubt_s))

    def _limit_history(self, index: int, low_kw: float, high_kw: float) -> None:
        for at, units_kw in enumerate(list(self._units_kw)):
            units_kw = (*units_kw[:index], clamp(units_kw[index], low_kw, high_kw), *units_kw[index + 1 :])
            self._units_kw[at], self._totals_kw[at] = units_kw, sum(units_kw)
        self._estimator.interrupt()

    def _adopt(self, response: Response) -> None:
        self.response = response
        self._weights = response.weights(self._scan_s)
        self.slowest_scans = max(len(self._weights), round((response.delay_s + 2 * response.doubt_s) / self._scan_s))
