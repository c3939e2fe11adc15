"""A simulated storage unit: the pack and its converter."""

from math import inf, sqrt

from plcconfig.days import HOUR_S
from plcconfig.sections.storage import Storage
from plcconfig.signals import UnitReading


class SimulatedUnit:
    """Knows only physical limits. Keeping to the SOC and voltage ranges is the controller's job."""

    def __init__(self, unit: Storage, scan_s: float, soc: float | None = None) -> None:
        # Plain attributes: this runs millions of times, and a model's fields are slower to read.
        self._rating_kw, self._efficiency, self.leakage_kw = unit.power_kw, unit.efficiency, unit.leakage_kw
        self._resistance_ohm, self._rest_voltage_at = unit.resistance_ohm, unit.rest_voltage_at
        self._soc_per_kw = scan_s / HOUR_S / unit.energy_kwh
        self._soc = unit.soc_initial if soc is None else soc
        self._rest_v = unit.rest_voltage_at(self._soc)

    def step(self, setpoint_kw: float) -> UnitReading:
        soc, soc_per_kw, efficiency = self._soc, self._soc_per_kw, self._efficiency
        if setpoint_kw > 0:
            through_resistance_kw = self._rest_v**2 / (4000 * self._resistance_ohm) if self._resistance_ohm else inf
            p_kw = min(setpoint_kw, self._rating_kw, soc / soc_per_kw * efficiency, through_resistance_kw * efficiency)
            drawn_kw = p_kw / efficiency
        else:
            p_kw = max(setpoint_kw, -self._rating_kw, (soc - 1) / soc_per_kw / efficiency)
            drawn_kw = p_kw * efficiency
        soc -= (drawn_kw + self.leakage_kw) * soc_per_kw
        self._soc = soc = 0.0 if soc < 0 else 1.0 if soc > 1 else soc
        self._rest_v = self._rest_voltage_at(soc)
        return UnitReading(p_kw, soc, _terminal_voltage_v(self._rest_v, self._resistance_ohm, drawn_kw))


def _terminal_voltage_v(rest_v: float, resistance_ohm: float, drawn_kw: float) -> float:
    """Solves v = rest − R·P/v."""
    discriminant = rest_v * rest_v - 4000 * resistance_ohm * drawn_kw
    return (rest_v + sqrt(discriminant)) / 2 if discriminant > 0 else rest_v / 2
