"""Strategy `learned`: a policy from `sunkeel learn` chooses the units' powers, and a guard keeps the ramps between."""

from collections.abc import Sequence

import numpy as np

from plcconfig.project import Project
from plcconfig.signals import Measurement, Setpoints
from sunkeel.control.laws import cascade_kw, fastest_first, within_capacity_kw
from sunkeel.control.policy import Policy, State
from sunkeel.control.ramp_guard import RampGuard
from sunkeel.control.split import Pool
from sunkeel.control.strategy import Bound, Decision, Situation, Strategy

_ROUNDING_S = 1e-3


class Learned(Strategy):
    """The policy is asked once in each of the steps that it was trained on. Units of one kind act as one."""

    holds_grid_limits = True

    def __init__(self, project: Project) -> None:
        self._ramp, self._waiting_s = RampGuard(), 0.0
        self._held_kw = [0.0] * len(project.units)
        self._last_pcc_kw: float | None = None
        super().__init__(project)

    def configure(self, project: Project) -> None:
        super().configure(project)
        if not isinstance(policy := project.learned.contents, Policy):
            raise ValueError("no policy is loaded: name one in learned.policy, and open the project with load_project")
        self._policy, self._order = policy, fastest_first(project.units)
        self._pools = Pool(project.units, supercapacitors=False), Pool(project.units, supercapacitors=True)
        self._ratings_kw = [unit.power_kw for unit in project.units]
        self._ramp.configure(project.control.ramp_limit_kw, project.control.ramp_kw_per_s * project.control.scan_s)

    def decide(self, now: Situation) -> Decision:
        project, seen = self.project, now.seen
        # No meter reads the load. It is what the PCC lacks of PV and storage.
        load_kw = seen.pv_kw + sum([unit.p_kw for unit in seen.units]) - seen.pcc_p_kw
        net_kw = seen.unlimited_pv_kw - load_kw
        if self._waiting_s < _ROUNDING_S:
            self._ask_policy(seen, load_kw)
        self._waiting_s -= project.control.scan_s

        held_kw = within_capacity_kw(self._held_kw, now.capacities)
        wanted_kw = net_kw + sum(held_kw)
        need_kw = self._ramp.allowed_kw(wanted_kw, now.recent_pcc_kw) - wanted_kw
        units_kw, unmet_kw = cascade_kw(need_kw, held_kw, now.capacities, self._order, 1.0)
        if unmet_kw:
            self._ramp.move_to(net_kw + sum(units_kw))
        bound = Bound.EQUIPMENT if unmet_kw else Bound.RAMP if need_kw else Bound.NONE
        return Decision(Setpoints(project.pv.rating_kw, 0.0, tuple(units_kw)), bound, unmet_kw)

    def _ask_policy(self, seen: Measurement, load_kw: float) -> None:
        hour = self.project.site.hour_of_day(seen.time_s)
        last_pcc_kw = seen.pcc_p_kw if self._last_pcc_kw is None else self._last_pcc_kw
        site = seen.unlimited_pv_kw, max(load_kw, 0.0), self.project.tariff.price_at(hour), last_pcc_kw, hour / 24
        socs, delivered_kw = [unit.soc for unit in seen.units], [unit.p_kw for unit in seen.units]
        kinds = [
            (*_stored(pool, socs), pool.total_kw(delivered_kw), pool.total_kw(self._ratings_kw), pool.energy_kwh)
            for pool in self._pools
        ]
        state = State(*np.array(site)[:, None], *np.array(kinds).T[:, None])
        self._held_kw, self._last_pcc_kw = [0.0] * len(socs), seen.pcc_p_kw
        for pool, power_kw in zip(self._pools, self._policy.powers_kw(self.project, state)[0].tolist(), strict=True):
            pool.deal(power_kw, self._ratings_kw, self._held_kw)
        self._waiting_s = self._policy.step_s


def _stored(pool: Pool, socs: Sequence[float]) -> tuple[float, float]:
    """The share of their SOC ranges that the units hold, and their energy above the starting SOC."""
    if not pool.units:
        return 0.5, 0.0
    levels = [(socs[index], unit.soc_min, unit.soc_max, unit.soc_initial) for index, unit in pool.units.items()]
    held, low, high, start = np.dot([unit.energy_kwh for unit in pool.units.values()], levels)
    return (held - low) / (high - low), held - start
