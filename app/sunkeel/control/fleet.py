"""The storage units as two teams: fast supercapacitors, and slow batteries with the energy."""

from collections.abc import Sequence

from plcconfig.project import Project
from plcconfig.signals import UnitReading
from sunkeel.control.laws import cascade_kw, fastest_first, least_wear_kw, rideable_gap_kw
from sunkeel.control.strategy import Capacity

_ENERGY_SHARE = 0.8  # of a supercapacitor's energy is counted on before the batteries join in


class Fleet:
    def __init__(self, project: Project, slope_kw_per_s: float) -> None:
        units, self._mu, self._slope = project.units, project.control.mu, slope_kw_per_s
        self._order = fastest_first(units)
        self.fast = [index for index in self._order if units[index].is_supercapacitor]
        self.slow = [index for index in self._order if not units[index].is_supercapacitor]
        teams = [team for team in (self.fast, self.slow) if len(team) > 1]
        self._costs_of_like_units = [{index: units[index].wear_cost for index in team} for team in teams]
        self._stores = [
            (unit.soc_min, unit.soc_max, unit.energy_kwh * unit.efficiency, unit.energy_kwh / unit.efficiency)
            for unit in units
        ]

    def rideable_fall_kw(self, readings: Sequence[UnitReading], capacities: Sequence[Capacity]) -> float:
        """The largest sudden fall of PV that storage can bridge while output follows at the ramp's slope."""
        fast_kw, fast_kwh = self._reserve(self.fast, readings, capacities)
        slow_kw, slow_kwh = self._reserve(self.slow, readings, capacities)
        by_power_kw = slow_kw + min(fast_kw, rideable_gap_kw(fast_kwh, self._slope))
        return min(by_power_kw, rideable_gap_kw(fast_kwh + slow_kwh, self._slope))

    def share(
        self, need_kw: float, base_kw: list[float], readings: Sequence[UnitReading], capacities: Sequence[Capacity]
    ) -> tuple[list[float], float]:
        """Supercapacitors take the need first, but only as much of it as they can see through to the ramp's end."""
        if not need_kw:
            return base_kw, 0.0
        energy_kwh = 0.0
        for index in self.fast:
            soc_min, soc_max, gives_kwh, takes_kwh = self._stores[index]
            soc = readings[index].soc
            energy_kwh += (soc - soc_min) * gives_kwh if need_kw > 0 else (soc_max - soc) * takes_kwh
        early_kw = abs(need_kw) - rideable_gap_kw(_ENERGY_SHARE * energy_kwh, self._slope)
        if early_kw > 0:
            early_kw = early_kw if need_kw > 0 else -early_kw
            base_kw, left_kw = self.take(early_kw, base_kw, capacities, self.slow)
            need_kw += left_kw - early_kw
        return self.take(need_kw, base_kw, capacities, self._order)

    def take(
        self, need_kw: float, base_kw: list[float], capacities: Sequence[Capacity], order: Sequence[int]
    ) -> tuple[list[float], float]:
        """`order` decides what each team takes. Within a team, that is split for the least wear.

        The split is of what comes on top of the base, so a unit that the plan spares for its SOC stays spared.
        """
        powers_kw, left_kw = cascade_kw(need_kw, base_kw, capacities, order, self._mu)
        for costs in self._costs_of_like_units:
            if taken_kw := sum([powers_kw[index] - base_kw[index] for index in costs]):
                split_kw, _ = least_wear_kw(taken_kw, base_kw, capacities, costs, self._mu)
                for index in costs:
                    powers_kw[index] = split_kw[index]
        return powers_kw, left_kw

    def _reserve(
        self, team: list[int], readings: Sequence[UnitReading], capacities: Sequence[Capacity]
    ) -> tuple[float, float]:
        power_kw = energy_kwh = 0.0
        for index in team:
            soc_min, _, gives_kwh, _ = self._stores[index]
            power_kw += self._mu * capacities[index].discharge_kw
            energy_kwh += max(readings[index].soc - soc_min, 0.0) * gives_kwh
        return power_kw, energy_kwh
