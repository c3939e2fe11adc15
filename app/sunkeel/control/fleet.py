"""The storage units as two teams: fast supercapacitors, and slow batteries with the energy."""

from collections.abc import Sequence

from plcconfig.days import HOUR_S
from plcconfig.project import Project
from plcconfig.signals import UnitReading
from sunkeel.control.laws import cascade_kw, clamp, fastest_first, least_wear_kw, ride_energy_kwh, rideable_gap_kw
from sunkeel.control.strategy import Capacity

# These margins were chosen on the measured days.
_ENERGY_SHARE = 0.8  # of a supercapacitor's energy is counted on before the batteries join in
_USABLE_SHARE = 0.9  # of stored energy is counted on for a ramp, as the last of it comes at a tapered power
_TAPER_H = 8 / HOUR_S  # a unit's last energy is spread over this: twice a slow converter's delay
_ABSORBING_H = 30 / HOUR_S  # likewise its last room, as PV sees it: ten times a slow inverter's lag
_ABSORBING_SHARE = 0.92  # of its charging power is offered to PV at least; the rest covers errors
_ROOM_SOC, _ROOM_H = 0.02, 15 / HOUR_S  # the room kept for errors: this SOC, or this long at its rating if less


class Fleet:
    def __init__(self, project: Project) -> None:
        units, self.mu = project.units, project.control.mu
        self._order = fastest_first(units)
        self.fast = [index for index in self._order if units[index].is_supercapacitor]
        self.slow = [index for index in self._order if not units[index].is_supercapacitor]
        teams = [team for team in (self.fast, self.slow) if len(team) > 1]
        self._costs_of_like_units = [{index: units[index].wear_cost for index in team} for team in teams]
        self._stores = [
            (unit.soc_min, unit.soc_max, unit.energy_kwh * unit.efficiency, unit.energy_kwh / unit.efficiency)
            for unit in units
        ]
        self._tops = [
            (
                unit.soc_max - min(_ROOM_SOC, _ROOM_H * unit.power_kw / unit.energy_kwh),
                unit.energy_kwh / _ABSORBING_H,
                (self.mu - 1) * unit.power_kw * unit.is_supercapacitor,
            )
            for unit in units
        ]

    def tapered(self, readings: Sequence[UnitReading], capacities: Sequence[Capacity]) -> list[Capacity]:
        """A unit that nears empty or full hands over gradually, as the others may answer more slowly."""
        tapered = list(capacities)
        for index, (soc_min, soc_max, gives_kwh, takes_kwh) in enumerate(self._stores):
            soc, (charge_kw, discharge_kw, rest_v) = readings[index].soc, capacities[index]
            takes_kw, gives_kw = (soc_max - soc) * takes_kwh / _TAPER_H, (soc - soc_min) * gives_kwh / _TAPER_H
            if takes_kw < charge_kw or gives_kw < discharge_kw:
                tapered[index] = Capacity(clamp(takes_kw, 0.0, charge_kw), clamp(gives_kw, 0.0, discharge_kw), rest_v)
        return tapered

    def absorbable_kw(self, readings: Sequence[UnitReading], capacities: Sequence[Capacity], error_kw: float) -> float:
        """What PV may rely on storage to take. It fades slowly enough for inverters, and leaves room for errors.

        It is negative while a supercapacitor has used that room up, so that it can win it back.
        """
        total_kw = 0.0
        for (top_soc, kw_per_soc, least_kw), reading, capacity in zip(self._tops, readings, capacities, strict=True):
            most_kw = self.mu * capacity.charge_kw
            most_kw -= min((1 - _ABSORBING_SHARE) * most_kw, error_kw)
            total_kw += clamp((top_soc - reading.soc) * kw_per_soc, max(least_kw, -capacity.discharge_kw), most_kw)
        return total_kw

    def slope_to_last(self, gap_kw: float, readings: Sequence[UnitReading], capacities: Sequence[Capacity]) -> float:
        """The gentlest slope at which storage can bridge a gap to its end."""
        if gap_kw <= 0:
            return 0.0
        _, fast_kwh = self._reserve(self.fast, readings, capacities)
        slow_kw, slow_kwh = self._reserve(self.slow, readings, capacities)
        gaps = (gap_kw, fast_kwh + slow_kwh), (max(gap_kw - slow_kw, 0.0), fast_kwh)
        return max([ride_energy_kwh(kw, 1.0) / (kwh + 1e-9) for kw, kwh in gaps])

    def rideable_fall_kw(
        self, readings: Sequence[UnitReading], capacities: Sequence[Capacity], slope_kw_per_s: float
    ) -> float:
        """The largest sudden fall of PV that storage can bridge while output follows at the ramp's slope."""
        fast_kw, fast_kwh = self._reserve(self.fast, readings, capacities)
        slow_kw, slow_kwh = self._reserve(self.slow, readings, capacities)
        by_power_kw = slow_kw + min(fast_kw, rideable_gap_kw(fast_kwh, slope_kw_per_s))
        return min(by_power_kw, rideable_gap_kw(fast_kwh + slow_kwh, slope_kw_per_s))

    def share(
        self,
        need_kw: float,
        base_kw: list[float],
        readings: Sequence[UnitReading],
        capacities: Sequence[Capacity],
        slope_kw_per_s: float,
    ) -> tuple[list[float], float]:
        """Supercapacitors take the need first, but only as much of it as they can see through to the ramp's end."""
        if not need_kw:
            return base_kw, 0.0
        energy_kwh = 0.0
        for index in self.fast:
            soc_min, soc_max, gives_kwh, takes_kwh = self._stores[index]
            soc = readings[index].soc
            energy_kwh += (soc - soc_min) * gives_kwh if need_kw > 0 else (soc_max - soc) * takes_kwh
        early_kw = abs(need_kw) - rideable_gap_kw(_ENERGY_SHARE * energy_kwh, slope_kw_per_s)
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
        powers_kw, left_kw = cascade_kw(need_kw, base_kw, capacities, order, self.mu)
        for costs in self._costs_of_like_units:
            if taken_kw := sum([powers_kw[index] - base_kw[index] for index in costs]):
                split_kw, _ = least_wear_kw(taken_kw, base_kw, capacities, costs, self.mu)
                for index in costs:
                    powers_kw[index] = split_kw[index]
        return powers_kw, left_kw

    def _reserve(
        self, team: list[int], readings: Sequence[UnitReading], capacities: Sequence[Capacity]
    ) -> tuple[float, float]:
        power_kw = energy_kwh = 0.0
        for index in team:
            soc_min, _, gives_kwh, _ = self._stores[index]
            power_kw += self.mu * capacities[index].discharge_kw
            energy_kwh += _USABLE_SHARE * max(readings[index].soc - soc_min, 0.0) * gives_kwh
        return power_kw, energy_kwh
