"""Strategy `predictive`: the plan's power and a reserve for clouds, held to the limits by the controller's loop."""

from math import inf

from plcconfig.project import Project
from sunkeel.control.curtailment import Curtailment
from sunkeel.control.laws import ride_energy_kwh, within_capacity_kw
from sunkeel.control.ramp_loop import LoopStrategy, Wish
from sunkeel.control.restoring import Restoring
from sunkeel.control.strategy import Decision, Planning, Situation

_TOP_SOC_MARGIN = 0.03
_LEAST_SLOPE_SHARE = 0.2  # of the ramp limit is counted on for riding a cloud down, however large the errors


class Predictive(LoopStrategy):
    planning = Planning.ROLLING

    def configure(self, project: Project) -> None:
        super().configure(project)
        self._limit_kw, self._caution = project.control.ramp_limit_kw, project.predictive.caution
        self._restoring = Restoring(project)
        self._supercapacitors = [(index, unit) for index, unit in enumerate(project.units) if unit.is_supercapacitor]
        self._fast_kwh = sum(unit.energy_kwh for _, unit in self._supercapacitors)

    def decide(self, now: Situation) -> Decision:
        wish = Wish(self._scheduled_kw(now), self._drift_kw(now), self._safe_kw(now), cause=Curtailment.CLOUD_RESERVE)
        return self._loop.decide(now, wish)

    def _scheduled_kw(self, now: Situation) -> list[float]:
        """The plan's power, with the batteries also taking whatever lies above its peak."""
        fleet = self._loop.fleet
        planned_kw = within_capacity_kw(now.plan.units_kw, now.capacities, fleet.mu)
        above_kw = self._loop.observer.net_kw + sum(planned_kw) - now.plan.peak_kw
        if above_kw <= 0:
            return planned_kw
        return fleet.take(-above_kw, planned_kw, now.capacities, fleet.slow)[0]

    def _drift_kw(self, now: Situation) -> list[float]:
        """Batteries drift toward the plan. Supercapacitors fill as output rises, as there is then more to ride down."""
        made_kw = now.seen.pcc_p_kw - self._loop.observer.site_kw
        needed_kwh = ride_energy_kwh(max(made_kw, 0.0), self._loop.fall_kw_per_s)
        for index, unit in self._supercapacitors:
            ready_soc = max(unit.soc_min + needed_kwh / self._fast_kwh, unit.soc_initial)
            self._restoring.aim_at(index, min(ready_soc, unit.soc_max - _TOP_SOC_MARGIN))
        if now.plan.socs:
            for index in self._loop.fleet.slow:
                self._restoring.aim_at(index, now.plan.socs[index])
        return self._restoring.drift_kw(now.capacities)

    def _safe_kw(self, now: Situation) -> float:
        """The highest output that storage could ramp down from, if the next cloud came now."""
        loop, sky = self._loop, self._loop.observer.sky
        threat_kw = min(self._caution * sky.threat_kw, sky.sunlit_kw)
        if threat_kw <= self._limit_kw:
            return inf
        # The rougher the control, the less of the ramp limit is left: as a slope, and to let a last shortfall through.
        error_share, project = loop.observer.error_kw / self._limit_kw, self.project
        slope_share = max(project.predictive.slope_share * (1 - 2 * error_share**3), _LEAST_SLOPE_SHARE)
        slope_kw_per_s = min(slope_share, project.predictive.slope_share) * project.control.ramp_kw_per_s
        rideable_kw = loop.fleet.rideable_fall_kw(now.seen.units, now.capacities, slope_kw_per_s)
        rideable_kw += max(1 - error_share, 0.0) * self._limit_kw
        return sky.sunlit_kw - threat_kw + rideable_kw + loop.observer.site_kw
