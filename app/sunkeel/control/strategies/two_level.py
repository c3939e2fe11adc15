"""Strategy `two-level`: the real-time rule of Díaz-González et al., on top of their day plan."""

from operator import add

from plcconfig.project import Project
from plcconfig.signals import Setpoints
from sunkeel.control.laws import cascade_kw, fastest_first, ramp_need_kw, within_capacity_kw
from sunkeel.control.restoring import Restoring
from sunkeel.control.strategy import Bound, Decision, Planning, Situation, Strategy


class TwoLevel(Strategy):
    """Follows the plan, and adds what keeps output within the ramp limit of where it was one window ago."""

    planning = Planning.DAILY

    def configure(self, project: Project) -> None:
        super().configure(project)
        self._order = fastest_first(project.units)
        self._restoring = Restoring(project)
        self._mu, self._limit_kw = project.control.mu, project.control.ramp_limit_kw

    def decide(self, now: Situation) -> Decision:
        plan, capacities = now.plan, now.capacities
        drift_kw = self._restoring.drift_kw(capacities)
        pv_kw = min(now.seen.unlimited_pv_kw, plan.pv_limit_kw)
        # The ramp need must start from what will really reach the meter: the drift too, and only as much of the plan
        # as the units can follow. Otherwise a full battery sets the supercapacitor chasing its own output.
        planned_kw = within_capacity_kw(plan.units_kw, capacities, self._mu)
        wanted_kw = pv_kw + sum(planned_kw) + sum(drift_kw)
        need_kw = ramp_need_kw(wanted_kw, now.recent_pcc_kw[0], self._limit_kw)
        powers_kw, unmet_kw = cascade_kw(need_kw, planned_kw, capacities, self._order, self._mu)

        units_kw = tuple(map(add, powers_kw, drift_kw))
        bound = Bound.EQUIPMENT if unmet_kw else Bound.RAMP if need_kw else Bound.SCHEDULE
        return Decision(Setpoints(plan.pv_limit_kw, plan.q_kvar, units_kw), bound, unmet_kw)
