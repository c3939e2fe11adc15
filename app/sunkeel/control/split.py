"""Sharing one demand between the supercapacitors and the batteries."""

from collections.abc import Sequence

from plcconfig.sections.storage import Storage
from sunkeel.control.laws import clamp

_HALF_FULL = 0.5


class Pool:
    """The units of one kind, acting as one. Sequences that its methods take cover all the project's units."""

    def __init__(self, units: Sequence[Storage], *, supercapacitors: bool) -> None:
        self.units = {index: unit for index, unit in enumerate(units) if unit.is_supercapacitor == supercapacitors}
        self.energy_kwh = sum(unit.energy_kwh for unit in self.units.values())

    def total_kw(self, powers_kw: Sequence[float]) -> float:
        total_kw = 0.0
        for index in self.units:
            total_kw += powers_kw[index]
        return total_kw

    def loss_kw(self, powers_kw: Sequence[float]) -> float:
        return sum([abs(powers_kw[index]) * (1 - unit.efficiency) for index, unit in self.units.items()])

    def deal(self, p_kw: float, rooms_kw: Sequence[float], units_kw: list[float]) -> None:
        """Adds `p_kw` to `units_kw`, in proportion to each unit's room so that all reach their limits together."""
        if room_kw := self.total_kw(rooms_kw):
            for index in self.units:
                units_kw[index] += rooms_kw[index] * (p_kw / room_kw)


def supercapacitor_range_kw(demand_kw: float, fast_room_kw: float, slow_room_kw: float) -> tuple[float, float]:
    """The least and the most, by size, that the supercapacitors can take of a demand that both kinds can meet."""
    size_kw = abs(demand_kw)
    most_kw = min(size_kw, fast_room_kw)
    least_kw = clamp(size_kw - slow_room_kw, 0.0, most_kw)
    return (least_kw, most_kw) if demand_kw > 0 else (-least_kw, -most_kw)


def cheapest_split_kw(
    least_kw: float, most_kw: float, soc: float, soc_per_kw: float, loss_weight: float, extra_loss: float
) -> float:
    """The supercapacitors' power that minimises λ·(loss, scaled to 0-1) + (1 − λ)·|next SOC − 0.5| / 0.5.

    `extra_loss` is how much more of each kW they lose than the batteries; the scaling leaves only its sign.
    """
    if least_kw == most_kw:
        return most_kw

    def cost(p_kw: float) -> float:
        taken = (p_kw - least_kw) / (most_kw - least_kw)
        loss = taken if extra_loss > 0 else 1 - taken if extra_loss < 0 else 0.0
        return loss_weight * loss + (1 - loss_weight) * abs(soc - p_kw * soc_per_kw - _HALF_FULL) / _HALF_FULL

    # The cost is piecewise linear, so an end or the kink is best. A tie spares the batteries.
    kink_kw = clamp((soc - _HALF_FULL) / soc_per_kw, min(least_kw, most_kw), max(least_kw, most_kw))
    return min(most_kw, kink_kw, least_kw, key=cost)
