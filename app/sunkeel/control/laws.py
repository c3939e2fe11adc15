"""Control laws that strategies share. Each is a function of its arguments alone."""

from collections.abc import Mapping, Sequence
from math import exp, sqrt

from plcconfig.days import HOUR_S
from plcconfig.sections.storage import Storage
from sunkeel.control.strategy import Capacity


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def ramp_need_kw(wanted_kw: float, reference_kw: float, limit_kw: float) -> float:
    """What must be added to the wanted output to keep it within the limit of the reference."""
    return clamp(wanted_kw, reference_kw - limit_kw, reference_kw + limit_kw) - wanted_kw


def ramp_window_kw(recent_pcc_kw: Sequence[float], limit_kw: float) -> tuple[float, float]:
    """The lowest and highest next output that keep the window's range within the limit.

    They lie less than the limit apart if it is already broken.
    """
    return max(recent_pcc_kw) - limit_kw, min(recent_pcc_kw) + limit_kw


def ride_energy_kwh(gap_kw: float, slope_kw_per_s: float) -> float:
    """What storage must give while output closes a gap at a steady slope: a triangle."""
    return gap_kw * gap_kw / (2 * slope_kw_per_s) / HOUR_S


def rideable_gap_kw(energy_kwh: float, slope_kw_per_s: float) -> float:
    """The inverse of `ride_energy_kwh`."""
    return sqrt(2 * slope_kw_per_s * energy_kwh * HOUR_S) if energy_kwh > 0 else 0.0


def lag_step(value: float, target: float, time_constant_s: float, scan_s: float) -> float:
    """One scan of a first-order lag."""
    return target + (value - target) * exp(-scan_s / time_constant_s) if time_constant_s else target


def restoring_kw(rest_v: float, reference_v: float, gain_kw_per_v: float, budget_kw: float) -> float:
    """Discharges a pack that is above its reference voltage, and charges one that is below."""
    return clamp(gain_kw_per_v * (rest_v - reference_v), -budget_kw, budget_kw)


def fastest_first(units: Sequence[Storage]) -> list[int]:
    """Indices of the units in the order in which they take up a need: supercapacitors, then by cost of wear."""
    return sorted(range(len(units)), key=lambda index: (not units[index].is_supercapacitor, units[index].wear_cost))


def within_capacity_kw(powers_kw: Sequence[float], capacities: Sequence[Capacity], share: float = 1.0) -> list[float]:
    limited_kw = list(powers_kw)
    for index, (charge_kw, discharge_kw, _) in enumerate(capacities):
        limited_kw[index] = clamp(limited_kw[index], -share * charge_kw, share * discharge_kw)
    return limited_kw


def cascade_kw(
    need_kw: float, base_kw: Sequence[float], capacities: Sequence[Capacity], order: Sequence[int], share: float
) -> tuple[list[float], float]:
    """Each unit in turn takes its base power plus what is left of the need, within `share` of its capacity.

    Returns the units' powers and what nobody took.
    """
    powers_kw = list(base_kw)
    for index in order:
        charge_kw, discharge_kw, _ = capacities[index]
        asked_kw = base_kw[index] + need_kw
        powers_kw[index] = clamp(asked_kw, -share * charge_kw, share * discharge_kw)
        need_kw = asked_kw - powers_kw[index]
    return powers_kw, need_kw


def least_wear_kw(
    need_kw: float, base_kw: Sequence[float], capacities: Sequence[Capacity], costs: Mapping[int, float], share: float
) -> tuple[list[float], float]:
    """Splits a need between the units in `costs`, for the least Σ cost·(power − base)² within `share` of capacity.

    Each takes in proportion to 1/cost until it is at its limit. Base powers must lie within the limits. Returns the
    units' powers and what nobody took.
    """
    powers_kw, sign = list(base_kw), 1 if need_kw > 0 else -1
    rooms_kw = {
        index: share * (capacities[index].discharge_kw if sign > 0 else capacities[index].charge_kw)
        - sign * base_kw[index]
        for index in costs
    }
    waiting, left_kw = sorted(costs, key=lambda index: -rooms_kw[index] * costs[index]), abs(need_kw)
    while waiting:
        index = waiting.pop()  # the first to reach its limit
        taken_kw = min(left_kw / (1 + sum([costs[index] / costs[other] for other in waiting])), rooms_kw[index])
        powers_kw[index] += sign * taken_kw
        left_kw -= taken_kw
    return powers_kw, sign * left_kw
