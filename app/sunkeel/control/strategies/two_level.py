"""Strategy `two-level`: the real-time rule of Díaz-González et al., on top of their day plan."""

from plcconfig.project import Project
from plcconfig.signals import Setpoints
from sunkeel.control.laws import cascade_kw, fastest_first, ramp_need_kw, restoring_kw, within_capacity_kw
from sunkeel.control.strategy import Bound, Decision, Planning, Situation, Strategy


class TwoLevel(Strategy):
    """Follows the plan, and adds what keeps output within the ramp limit of where it was one window ago."""

    planning = Planning.DAILY

    def configure(self, project: Project) -> None:
        super().configure(project)
        self._order = fastest_first(project.units)
        self._restoring = [
            (
                unit.rest_voltage_at(unit.soc_initial),
                project.restoring_gain_kw_per_v(unit),
                (1 - project.control.mu) * unit.power_kw,
            )
            for unit in project.units
        ]

    def decide(self, now: Situation) -> Decision:
        seen, plan, capacities, recent_pcc_kw = now
        control = self.project.control
        drift_kw = [
            restoring_kw(capacity.rest_v, *settings)
            for capacity, settings in zip(capacities, self._restoring, strict=True)
        ]
        pv_kw = min(seen.pv_kw if seen.pv_available_kw is None else seen.pv_available_kw, plan.pv_limit_kw)
        # The ramp need must start from what will really reach the meter: the drift too, and only as much of the plan
        # as the units can follow. Otherwise a full battery sets the supercapacitor chasing its own output.
        planned_kw = within_capacity_kw(plan.units_kw, capacities, control.mu)
        wanted_kw = pv_kw + sum(planned_kw) + sum(drift_kw)
        need_kw = ramp_need_kw(wanted_kw, recent_pcc_kw[0], control.ramp_limit_kw)
        powers_kw, unmet_kw = cascade_kw(need_kw, planned_kw, capacities, self._order, control.mu)

        units_kw = tuple([power + drift for power, drift in zip(powers_kw, drift_kw, strict=True)])
        bound = Bound.EQUIPMENT if unmet_kw else Bound.RAMP if need_kw else Bound.SCHEDULE
        return Decision(Setpoints(plan.pv_limit_kw, plan.q_kvar, units_kw), bound, unmet_kw)
