"""Strategy `predictive`: decides where PCC power should be when the setpoints act, and makes it so.

Storage is asked for the difference between that target and the predicted PV power. PCC power is not fed back into it,
so delay costs accuracy but cannot cause oscillation.
"""

from operator import add

from plcconfig.project import Project
from plcconfig.signals import Measurement, Setpoints
from sunkeel.control.fleet import Fleet
from sunkeel.control.laws import clamp, ride_energy_kwh, within_capacity_kw
from sunkeel.control.pv_predictor import PvPredictor
from sunkeel.control.ramp_guard import HEADROOM, RampGuard
from sunkeel.control.response import ResponseTracker
from sunkeel.control.restoring import Restoring
from sunkeel.control.sky import SkyWatch
from sunkeel.control.strategy import Bound, Decision, Planning, Situation, Strategy

_PROBE = 0.1  # of the ramp limit: the first step by which limited PV is released, if nothing says how much there is
_CLOUD_EDGE_CREDIT = 0.5  # of the ramp limit: output has come down this far by the time a shadow is complete
_TOP_SOC_MARGIN = 0.03
_IMBALANCE_FORGETTING = 0.98


class Predictive(Strategy):
    planning = Planning.ROLLING
    holds_grid_limits = True

    def __init__(self, project: Project) -> None:
        self._response, self._sky, self._ramp = ResponseTracker(), SkyWatch(), RampGuard()
        self._pv = PvPredictor(project.pv.rating_kw, _PROBE * project.control.ramp_limit_kw)
        self._imbalance_kw = 0.0  # PCC power that the devices' meters do not explain: losses and house load
        super().__init__(project)

    def configure(self, project: Project) -> None:
        super().configure(project)
        control, tuning = project.control, project.predictive
        self._mu, self._limit_kw, self._rating_kw = control.mu, control.ramp_limit_kw, project.pv.rating_kw
        self._caution, self._slope_kw_per_s = tuning.caution, tuning.slope_share * control.ramp_kw_per_s
        self._fleet, self._restoring = Fleet(project, self._slope_kw_per_s), Restoring(project)
        self._supercapacitors = [(index, project.units[index]) for index in self._fleet.fast]
        self._fast_kwh = sum(unit.energy_kwh for _, unit in self._supercapacitors)
        self._ramp.configure(control.ramp_limit_kw, self._slope_kw_per_s * control.scan_s)
        self._sky.configure(tuning.memory_s, control.scan_s)

    def decide(self, now: Situation) -> Decision:
        seen, capacities, envelope = now.seen, now.capacities, now.envelope
        pv_kw = self._predicted_pv_kw(seen)
        scheduled_kw, drift_kw = self._scheduled_kw(now, pv_kw), self._drift_kw(now)
        wanted_kw = pv_kw + self._imbalance_kw + sum(scheduled_kw) + sum(drift_kw)

        ramped_kw = self._ramp.allowed_kw(
            self._held_down_kw(now, pv_kw, wanted_kw), now.recent_pcc_kw, self._pv.error_kw
        )
        target_kw = clamp(ramped_kw, envelope.low_kw, envelope.high_kw)
        powers_kw, left_kw = self._fleet.share(target_kw - wanted_kw, scheduled_kw, seen.units, capacities)
        units_kw = within_capacity_kw(list(map(add, powers_kw, drift_kw)), capacities)

        # What storage cannot take is curtailed. Otherwise the limit sits just above PV, and catches only surprises.
        headroom_kw = 0.0 if left_kw < 0 else HEADROOM * self._limit_kw + 2 * self._pv.noise_kw
        storage_kw, unmet_kw = sum(units_kw), left_kw if left_kw > 0 else 0.0
        ceiling_kw = min(target_kw + headroom_kw, envelope.high_kw)
        pv_limit_kw = clamp(ceiling_kw - storage_kw - self._imbalance_kw, 0.0, self._rating_kw)

        self._response.asked(storage_kw, pv_limit_kw)
        if target_kw - unmet_kw != ramped_kw:
            self._ramp.move_to(target_kw - unmet_kw)
        if unmet_kw:
            bound = Bound.EQUIPMENT
        elif target_kw != ramped_kw:
            bound = envelope.high_bound if target_kw < ramped_kw else envelope.low_bound
        else:
            bound = Bound.RAMP if target_kw != wanted_kw else Bound.SCHEDULE if any(scheduled_kw) else Bound.NONE
        return Decision(Setpoints(pv_limit_kw, 0.0, tuple(units_kw)), bound, unmet_kw, pv_kw + self._imbalance_kw)

    def _predicted_pv_kw(self, seen: Measurement) -> float:
        storage_kw = sum([unit.p_kw for unit in seen.units])
        self._response.delivered(storage_kw)
        imbalance_kw = seen.pcc_p_kw - seen.pv_kw - storage_kw
        self._imbalance_kw += (1 - _IMBALANCE_FORGETTING) * (imbalance_kw - self._imbalance_kw)
        pv_kw = self._pv.update(seen, imbalance_kw, self._response)
        return clamp(pv_kw, 0.0, self._rating_kw)

    def _scheduled_kw(self, now: Situation, pv_kw: float) -> list[float]:
        """The plan's power, with the batteries also taking whatever lies above its peak."""
        planned_kw = within_capacity_kw(now.plan.units_kw, now.capacities, self._mu)
        above_kw = pv_kw + sum(planned_kw) - now.plan.peak_kw
        if above_kw <= 0:
            return planned_kw
        return self._fleet.take(-above_kw, planned_kw, now.capacities, self._fleet.slow)[0]

    def _drift_kw(self, now: Situation) -> list[float]:
        """Batteries drift toward the plan. Supercapacitors fill as output rises, as there is then more to ride down."""
        needed_kwh = ride_energy_kwh(now.seen.pcc_p_kw, self._slope_kw_per_s)
        for index, unit in self._supercapacitors:
            ready_soc = max(unit.soc_min + needed_kwh / self._fast_kwh, unit.soc_initial)
            self._restoring.aim_at(index, min(ready_soc, unit.soc_max - _TOP_SOC_MARGIN))
        if now.plan.socs:
            for index in self._fleet.slow:
                self._restoring.aim_at(index, now.plan.socs[index])
        return self._restoring.drift_kw(now.capacities)

    def _held_down_kw(self, now: Situation, pv_kw: float, wanted_kw: float) -> float:
        """Output goes no higher than storage could bring it down from, if the next cloud came now."""
        threat_kw = min(self._caution * self._sky.update(pv_kw), pv_kw)
        if threat_kw <= self._limit_kw:
            return wanted_kw
        rideable_kw = self._fleet.rideable_fall_kw(now.seen.units, now.capacities) + _CLOUD_EDGE_CREDIT * self._limit_kw
        return min(wanted_kw, pv_kw - threat_kw + rideable_kw)
