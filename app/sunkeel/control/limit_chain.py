"""Holds any strategy's decision to the units' capacities and the grid's envelope."""

from collections.abc import Sequence
from math import inf

from plcconfig.project import Project
from plcconfig.signals import Setpoints
from sunkeel.control.laws import cascade_kw, clamp, fastest_first, within_capacity_kw
from sunkeel.control.strategy import Bound, Capacity, Decision, Envelope

_ROUNDING = 1e-9  # of the PV rating


class LimitChain:
    def __init__(self, project: Project) -> None:
        self._rating_kw, self._most_kvar = project.pv.rating_kw, project.pv.reactive_limit_kvar
        self._order = fastest_first(project.units)

    def within_equipment(self, decision: Decision, capacities: Sequence[Capacity]) -> Decision:
        """Raises ValueError for setpoints that are not numbers, or not one for each unit."""
        limit_kw, q_kvar, units_kw = decision.setpoints
        if len(units_kw) != len(capacities):
            raise ValueError(f"it gave {len(units_kw)} unit setpoints for {len(capacities)} units")
        is_allowed = 0 <= limit_kw <= self._rating_kw and abs(q_kvar) <= self._most_kvar
        for index, (charge_kw, discharge_kw, _) in enumerate(capacities):
            is_allowed = is_allowed and -charge_kw <= units_kw[index] <= discharge_kw
        if is_allowed:
            return decision
        if any(value != value for value in (limit_kw, q_kvar, *units_kw)):
            raise ValueError("it gave a setpoint that is not a number")
        allowed_kw = tuple(within_capacity_kw(units_kw, capacities))
        allowed = Setpoints(
            clamp(limit_kw, 0.0, self._rating_kw), clamp(q_kvar, -self._most_kvar, self._most_kvar), allowed_kw
        )
        bound = decision.bound if allowed_kw == tuple(units_kw) else Bound.EQUIPMENT
        return Decision(allowed, bound, decision.unmet_kw + sum(units_kw) - sum(allowed_kw), decision.pv_kw)

    def within_envelope(
        self,
        decision: Decision,
        at_meter: Envelope,
        unlimited_pv_kw: float,
        site_kw: float,
        capacities: Sequence[Capacity],
    ) -> Decision:
        """Below the envelope, PV is released before storage discharges. Above it, discharge stops before PV is cut."""
        if at_meter.high_kw == inf and at_meter.low_kw == -inf:
            return decision
        envelope = at_meter._replace(low_kw=at_meter.low_kw - site_kw, high_kw=at_meter.high_kw - site_kw)
        (limit_kw, q_kvar, units_kw), bound, unmet_kw, _ = decision
        slack_kw, storage_kw = _ROUNDING * self._rating_kw, sum(units_kw)
        expected_kw = min(unlimited_pv_kw, limit_kw) + storage_kw
        if expected_kw < envelope.low_kw - slack_kw:
            limit_kw = clamp(envelope.low_kw - storage_kw, limit_kw, self._rating_kw)
            short_kw = max(envelope.low_kw - min(unlimited_pv_kw, limit_kw) - storage_kw, 0.0)
            powers_kw, unmet_kw = cascade_kw(short_kw, units_kw, capacities, self._order, 1.0)
            units_kw, bound = tuple(powers_kw), Bound.EQUIPMENT if unmet_kw else envelope.low_bound
        elif expected_kw > envelope.high_kw + slack_kw:
            # Only an envelope below zero, which PV cannot reach alone, makes a unit charge.
            floors = [
                capacity._replace(charge_kw=capacity.charge_kw if envelope.high_kw < 0 else max(-power_kw, 0.0))
                for capacity, power_kw in zip(capacities, units_kw, strict=True)
            ]
            powers_kw, _ = cascade_kw(envelope.high_kw - expected_kw, units_kw, floors, self._order, 1.0)
            units_kw, bound = tuple(powers_kw), envelope.high_bound
        elif limit_kw + storage_kw <= envelope.high_kw + slack_kw:
            return decision
        # The PV limit always stands at the envelope, so that not even a sudden sunburst gets through.
        limit_kw = clamp(envelope.high_kw - sum(units_kw), 0.0, limit_kw)
        return Decision(Setpoints(limit_kw, q_kvar, units_kw), bound, unmet_kw)
