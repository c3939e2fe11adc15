"""A simulated storage unit: the pack and its converter."""

from math import sqrt

from plcconfig.equipment import HOUR_S, Storage
from plcconfig.signals import UnitReading


class SimulatedUnit:
    """Knows only physical limits. Keeping to the SOC and voltage ranges is the controller's job."""

    def __init__(self, unit: Storage, scan_s: float) -> None:
        self._unit = unit
        self._soc_per_kw = scan_s / HOUR_S / unit.energy_kwh
        self._soc = unit.soc_initial
        self._rest_v = unit.rest_voltage_at(self._soc)

    def step(self, setpoint_kw: float) -> UnitReading:
        unit, soc_per_kw = self._unit, self._soc_per_kw
        if setpoint_kw > 0:
            p_kw = min(setpoint_kw, unit.power_kw, self._most_drawn_kw() * unit.efficiency)
        else:
            p_kw = max(setpoint_kw, -unit.power_kw, (self._soc - 1) / soc_per_kw / unit.efficiency)
        drawn_kw = unit.drawn_kw(p_kw)
        self._soc = min(max(self._soc - (drawn_kw + unit.leakage_kw) * soc_per_kw, 0.0), 1.0)
        self._rest_v = unit.rest_voltage_at(self._soc)
        return UnitReading(p_kw, self._soc, terminal_voltage_v(self._rest_v, unit.resistance_ohm, drawn_kw))

    def _most_drawn_kw(self) -> float:
        """No more than it holds, and no more than its resistance lets out."""
        held_kw, resistance_ohm = self._soc / self._soc_per_kw, self._unit.resistance_ohm
        return min(held_kw, self._rest_v**2 / (4000 * resistance_ohm)) if resistance_ohm else held_kw


def terminal_voltage_v(rest_v: float, resistance_ohm: float, drawn_kw: float) -> float:
    """Solves v = rest − R·P/v."""
    return (rest_v + sqrt(max(rest_v * rest_v - 4000 * resistance_ohm * drawn_kw, 0.0))) / 2
