"""The loop that holds the ramp limit and the grid's envelope at the PCC meter.

Storage is the fast actuator: it makes up the difference between predicted net power and a target. The PV limit is the
slow one: it stands at the target plus what storage can absorb, so it bites only once storage has no more to offer.
"""

from collections.abc import Sequence
from math import inf
from operator import add
from typing import NamedTuple

from plcconfig.project import Project
from plcconfig.signals import Setpoints
from sunkeel.control.curtailment import BY_GRID_LIMIT, Curtailment
from sunkeel.control.fleet import Fleet
from sunkeel.control.laws import clamp, ramp_window_kw, within_capacity_kw
from sunkeel.control.observer import Observer
from sunkeel.control.strategy import Bound, Capacity, Decision, Situation, Strategy

# These were chosen on measured days, with plants whose delay is 1 to 3.5 s. Shares are of the ramp limit.
_ERRORS_IN_FALL, _ERRORS_IN_RISE = 1.4, 1.2  # how many times the recent error is taken off the slope
_LEAST_SLOPE_SHARE = 0.25
_RELEASE_SHARE = 0.4  # by which a PV limit that binds may rise within the plant's delay

_ALLOWANCE_GAIN_PER_S = 0.2  # slow beside any inverter
_MOST_ALLOWANCE = 1.3  # times what an inverter may settle under its limit


class Wish(NamedTuple):
    """What the plant would do if no ramp limit or envelope stood in its way."""

    units_kw: list[float]  # within μ of each capacity
    drift_kw: list[float]  # within the rest
    most_kw: float = inf  # at the meter; output is ramped down to it
    pv_limit_kw: float = inf
    cause: Curtailment = Curtailment.NONE  # of those two limits


class _Corridor(NamedTuple):
    """Where the target may be in this scan."""

    low_kw: float
    high_kw: float
    low_bound: Bound
    high_bound: Bound
    cause: Curtailment  # of the high side
    most_kw: float  # the high side, were there no ramp limit
    fall_kw_per_s: float


class RampLoop:
    """In any scan that follows one without it, it starts from where the plant is, so no transfer makes a bump."""

    def __init__(self, project: Project, observer: Observer) -> None:
        self.observer = observer
        self.cause = Curtailment.NONE  # of the PV limit
        self._target_kw = self._allowance_kw = 0.0
        self._last_scan = -1
        self.configure(project)

    def configure(self, project: Project) -> None:
        control = project.control
        self.fleet = Fleet(project)
        self._scan_s, self._limit_kw, self._ramp_kw_per_s = control.scan_s, control.ramp_limit_kw, control.ramp_kw_per_s
        self._most_share, self._rating_kw = project.predictive.slope_share, project.pv.rating_kw

    @property
    def has_decided(self) -> bool:
        """In this scan."""
        return self._last_scan == self.observer.scans

    @property
    def fall_kw_per_s(self) -> float:
        return self._slope_kw_per_s(_ERRORS_IN_FALL)

    def is_near(self, setpoints: Setpoints) -> bool:
        """Whether these setpoints can follow those in force without a bump."""
        observer = self.observer
        if observer.is_pv_free:
            pv_change_kw = observer.net_under_kw(setpoints.pv_limit_kw) - observer.net_kw
        else:
            pv_change_kw = setpoints.pv_limit_kw - observer.pv_limit_kw
        storage_change_kw = sum(setpoints.units_kw) - observer.storage_kw
        return abs(pv_change_kw) + abs(storage_change_kw) <= self._ramp_kw_per_s * self._scan_s

    def decide(self, now: Situation, wish: Wish) -> Decision:
        observer, fleet, readings = self.observer, self.fleet, now.seen.units
        if self._last_scan != observer.scans - 1:
            self._target_kw, self._allowance_kw = observer.net_under_kw(observer.pv_limit_kw) + observer.storage_kw, 0.0
        self._last_scan = observer.scans
        capacities = fleet.tapered(readings, now.capacities)
        corridor = self._corridor(now, wish, capacities)
        pv_limit_kw, self.cause = self._pv_limit(now, wish, corridor)

        base_kw = within_capacity_kw(wish.units_kw, capacities, fleet.mu)
        unscheduled_kw = observer.net_under_kw(pv_limit_kw) + sum(wish.drift_kw)
        if self.cause is Curtailment.RELEASE:  # charging waits for the PV that is to feed it
            base_kw = _charging_less(base_kw, min(self._target_kw, corridor.high_kw) - unscheduled_kw - sum(base_kw))
        wanted_kw = unscheduled_kw + sum(base_kw)
        target_kw = clamp(wanted_kw, corridor.low_kw, corridor.high_kw)
        powers_kw, left_kw = fleet.share(target_kw - wanted_kw, base_kw, readings, capacities, corridor.fall_kw_per_s)
        units_kw = within_capacity_kw(list(map(add, powers_kw, wish.drift_kw)), now.capacities)
        unmet_kw = max(left_kw, 0.0)  # what storage cannot take is the PV limit's to cut
        self._target_kw = target_kw - unmet_kw

        is_pv_held = observer.is_pv_at_limit and pv_limit_kw < min(wish.pv_limit_kw, self._rating_kw)
        if target_kw > wanted_kw:
            bound = Bound.EQUIPMENT if unmet_kw else corridor.low_bound
        elif target_kw < wanted_kw or is_pv_held:
            bound = corridor.high_bound
        else:
            bound = Bound.SCHEDULE if any(base_kw) else Bound.NONE
        return Decision(Setpoints(pv_limit_kw, 0.0, tuple(units_kw)), bound, unmet_kw)

    def _slope_kw_per_s(self, errors: float) -> float:
        """What the ramp limit leaves once recent prediction errors are taken off."""
        share = 1 - errors * self.observer.error_kw / self._limit_kw
        return min(max(share, _LEAST_SLOPE_SHARE), self._most_share) * self._ramp_kw_per_s

    def _corridor(self, now: Situation, wish: Wish, capacities: Sequence[Capacity]) -> _Corridor:
        observer, envelope, last_kw = self.observer, now.envelope, self._target_kw
        lasting_kw_per_s = self.fleet.slope_to_last(last_kw - observer.net_kw, now.seen.units, capacities)
        fall_kw_per_s = clamp(lasting_kw_per_s, self.fall_kw_per_s, self._most_share * self._ramp_kw_per_s)
        # The target also waits while the meter's own window has no room for its next step.
        lowest_kw, highest_kw = ramp_window_kw(now.recent_pcc_kw, self._most_share * self._limit_kw)
        low_kw = clamp(lowest_kw, last_kw - fall_kw_per_s * self._scan_s, last_kw)
        high_kw = clamp(highest_kw, last_kw, last_kw + self._slope_kw_per_s(_ERRORS_IN_RISE) * self._scan_s)

        # The envelope itself acts at once. The margin under it, like the wish, is reached along the ramp.
        # Droop is a power to follow, and the voltage band has a margin of its own.
        export_kw = envelope.high_kw - observer.error_kw * (envelope.high_bound is Bound.EXPORT)
        most_kw = min(export_kw, wish.most_kw)
        if high_kw <= most_kw:
            high_bound, cause = Bound.RAMP, Curtailment.RAMP
        elif export_kw <= wish.most_kw or envelope.high_kw < low_kw:
            high_bound, cause = envelope.high_bound, BY_GRID_LIMIT[envelope.high_bound]
        else:
            high_bound, cause = Bound.RAMP, wish.cause
        low_bound = envelope.low_bound if envelope.low_kw > low_kw else Bound.RAMP
        high_kw = clamp(clamp(most_kw, low_kw, high_kw), envelope.low_kw, envelope.high_kw)
        low_kw = clamp(low_kw, envelope.low_kw, envelope.high_kw)
        return _Corridor(low_kw, high_kw, low_bound, high_bound, cause, max(most_kw, high_kw), fall_kw_per_s)

    def _pv_limit(self, now: Situation, wish: Wish, corridor: _Corridor) -> tuple[float, Curtailment]:
        observer, high_kw, cause = self.observer, corridor.high_kw, corridor.cause
        absorbable_kw = self.fleet.absorbable_kw(now.seen.units, now.capacities, observer.usual_error_kw)
        # An inverter may settle under its limit. With no storage to leave it room, output could then never rise.
        short_kw = high_kw + max(absorbable_kw, 0.0) - observer.net_kw
        change_kw = min(_ALLOWANCE_GAIN_PER_S * short_kw, self.fall_kw_per_s) * min(self._scan_s, 1.0)
        self._allowance_kw = clamp(self._allowance_kw + change_kw, 0.0, _MOST_ALLOWANCE * observer.pv_tolerance_kw)
        allowed_kw = min(high_kw + self._allowance_kw, corridor.most_kw + absorbable_kw)
        limit_kw = max(high_kw + absorbable_kw, allowed_kw) - observer.site_kw

        # PV that follows a moving limit stops without warning when it meets the sun. Storage answers a delay later.
        step_kw = _RELEASE_SHARE * self._limit_kw * self._scan_s / observer.response.delay_s
        if wish.pv_limit_kw < limit_kw:
            in_use_kw = min(observer.pv_limit_kw, now.seen.pv_kw + observer.pv_tolerance_kw)
            needed_kw = corridor.low_kw - observer.site_kw - sum(wish.units_kw) - sum(wish.drift_kw)
            limit_kw, cause = min(max(wish.pv_limit_kw, in_use_kw - step_kw, needed_kw), limit_kw), wish.cause
        released_kw = max(observer.pv_limit_kw + step_kw, now.envelope.low_kw - observer.site_kw)
        if not observer.is_pv_free and released_kw < limit_kw:
            limit_kw, cause = released_kw, Curtailment.RELEASE
        return clamp(limit_kw, 0.0, self._rating_kw), cause


def _charging_less(units_kw: list[float], by_kw: float) -> list[float]:
    charging_kw = -sum([min(p_kw, 0.0) for p_kw in units_kw])
    share = clamp(1 - by_kw / charging_kw, 0.0, 1.0) if charging_kw else 1.0
    return [max(p_kw, share * p_kw) for p_kw in units_kw]


class LoopStrategy(Strategy):
    """A built-in strategy that can act through the controller's loop."""

    holds_grid_limits = True

    def __init__(self, project: Project, loop: RampLoop) -> None:
        self._loop = loop
        super().__init__(project)
