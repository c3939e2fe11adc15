"""Strategy `pi`: the usual industry loop, with fixed gains and no model of the plant."""

from operator import add

from plcconfig.project import Project
from plcconfig.signals import Setpoints
from sunkeel.control.laws import cascade_kw, clamp, fastest_first, within_capacity_kw
from sunkeel.control.ramp_loop import LoopStrategy, RampLoop
from sunkeel.control.restoring import Restoring
from sunkeel.control.strategy import Bound, Decision, Situation


class Pi(LoopStrategy):
    """A target follows metered PV along a ramp, and a PI on the PCC meter makes storage hold it."""

    def __init__(self, project: Project, loop: RampLoop) -> None:
        super().__init__(project, loop)
        self._target_kw: float | None = None
        self._integral_kw = 0.0

    def configure(self, project: Project) -> None:
        super().configure(project)
        control, self._settings = project.control, project.pi
        self._step_kw = project.pi.slope_share * control.ramp_kw_per_s * control.scan_s
        self._order, self._restoring = fastest_first(project.units), Restoring(project)

    def decide(self, now: Situation) -> Decision:
        project, settings, seen, envelope = self.project, self._settings, now.seen, now.envelope
        capacities, observer = self._loop.fleet.tapered(seen.units, now.capacities), self._loop.observer
        drift_kw = self._restoring.drift_kw(capacities)
        wanted_kw = seen.pv_kw + observer.site_kw + sum(drift_kw)
        if self._target_kw is None:
            self._target_kw = seen.pcc_p_kw
            self._integral_kw = observer.storage_kw - sum(drift_kw) - settings.feedforward * (seen.pcc_p_kw - wanted_kw)
        last_kw, error_kw = self._target_kw, self._target_kw - seen.pcc_p_kw
        ramped_kw = clamp(wanted_kw, last_kw - self._step_kw, last_kw + self._step_kw)
        target_kw = clamp(ramped_kw, envelope.low_kw, envelope.high_kw)

        integral_kw = self._integral_kw + error_kw * min(project.control.scan_s / settings.integral_time_s, 1.0)
        need_kw = settings.feedforward * (target_kw - wanted_kw) + settings.gain * error_kw + integral_kw
        powers_kw, left_kw = cascade_kw(need_kw, [0.0] * len(capacities), capacities, self._order, project.control.mu)
        if left_kw * error_kw <= 0:  # no wind-up
            self._integral_kw = integral_kw
        unmet_kw = clamp(left_kw, 0.0, max(target_kw - wanted_kw, 0.0))
        self._target_kw = target_kw - unmet_kw

        # The inverters cut what storage cannot absorb. Some room is left them, or a coarse limit would never rise.
        room_kw = max(
            self._loop.fleet.absorbable_kw(seen.units, now.capacities, observer.usual_error_kw),
            observer.pv_tolerance_kw,
        )
        limit_kw = clamp(target_kw + room_kw - observer.site_kw, 0.0, project.pv.rating_kw)
        units_kw = within_capacity_kw(list(map(add, powers_kw, drift_kw)), now.capacities)
        if target_kw != ramped_kw:
            bound = envelope.high_bound if target_kw < ramped_kw else envelope.low_bound
        else:
            bound = Bound.EQUIPMENT if unmet_kw else Bound.RAMP if target_kw != wanted_kw else Bound.NONE
        return Decision(Setpoints(limit_kw, 0.0, tuple(units_kw)), bound, unmet_kw)
