"""Strategy `low-pass`: the usual industry baseline."""

from plcconfig.project import Project
from plcconfig.signals import Setpoints
from sunkeel.control.laws import cascade_kw, fastest_first, lag_step, within_capacity_kw
from sunkeel.control.restoring import Restoring
from sunkeel.control.split import Pool
from sunkeel.control.strategy import Bound, Decision, Situation, Strategy


class LowPass(Strategy):
    """Output follows filtered PV. Batteries make up the slow part of the difference, and supercapacitors the rest."""

    def __init__(self, project: Project) -> None:
        super().__init__(project)
        self._target_kw: float | None = None
        self._slow_kw = 0.0

    def configure(self, project: Project) -> None:
        super().configure(project)
        self._time_constant_s = project.parameters["low_pass.time_constant_s"].value
        self._fast = Pool(project.units, supercapacitors=True)
        self._slow = Pool(project.units, supercapacitors=False)
        self._ratings_kw = [unit.power_kw for unit in project.units]
        self._order = fastest_first(project.units)
        self._restoring = Restoring(project)

    def decide(self, now: Situation) -> Decision:
        project, seen, capacities = self.project, now.seen, now.capacities
        scan_s, mu, pv_kw = project.control.scan_s, project.control.mu, seen.unlimited_pv_kw
        drift_kw = self._restoring.drift_kw(capacities)
        if self._target_kw is None:
            # Both filters take over what the plant is doing, less the drift that is added below, so nothing jumps.
            self._target_kw = seen.pcc_p_kw - sum(drift_kw)
            self._slow_kw = self._slow.total_kw([unit.p_kw for unit in seen.units]) - self._slow.total_kw(drift_kw)
        self._target_kw = lag_step(self._target_kw, pv_kw, self._time_constant_s, scan_s)
        need_kw = self._target_kw - pv_kw
        self._slow_kw = lag_step(self._slow_kw, need_kw, project.low_pass.split_time_constant_s, scan_s)

        shares_kw = [0.0] * len(capacities)
        self._slow.deal(self._slow_kw, self._ratings_kw, shares_kw)
        self._fast.deal(need_kw - self._slow_kw, self._ratings_kw, shares_kw)
        # What one unit cannot take, or a missing kind, falls to the others.
        shares_kw = within_capacity_kw(shares_kw, capacities, mu)
        powers_kw, unmet_kw = cascade_kw(need_kw - sum(shares_kw), shares_kw, capacities, self._order, mu)

        units_kw = tuple([power + drift for power, drift in zip(powers_kw, drift_kw, strict=True)])
        bound = Bound.EQUIPMENT if unmet_kw else Bound.RAMP if need_kw else Bound.NONE
        return Decision(Setpoints(project.pv.rating_kw, 0.0, units_kw), bound, unmet_kw)
