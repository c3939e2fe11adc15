"""How much a unit can safely charge or discharge, from its voltage and its SOC."""

from plcconfig.equipment import HOUR_S, Storage
from plcconfig.settings import Control
from plcconfig.signals import UnitReading
from sunkeel.control.laws import clamp
from sunkeel.control.strategy import Capacity

# The energy left to an SOC limit is spread over this many scans, so that setpoints in transit cannot overrun it.
_APPROACH_SCANS = 4


def tapered_kw(rating_kw: float, margin_v: float, taper_v: float, drop_v_per_kw: float) -> float:
    """Power that falls linearly to zero over the last `taper_v` of terminal voltage.

    The power itself moves that voltage, so this solves p = rating·(margin − drop·p)/taper, with the margin taken at
    rest. Feeding the measured terminal voltage back instead would oscillate with a scan of delay.
    """
    return clamp(rating_kw * margin_v / (taper_v + rating_kw * drop_v_per_kw), 0.0, rating_kw)


class CapacityTracker:
    """One unit's capacity. A direction that hits its voltage limit stays shut until the safe band is regained."""

    def __init__(self, unit: Storage, control: Control) -> None:
        self._charge_shut = self._discharge_shut = False
        self.configure(unit, control)

    def configure(self, unit: Storage, control: Control) -> None:
        self._unit = unit
        self._safe_low_v = unit.voltage_min_v * control.voltage_threshold_low
        self._safe_high_v = unit.voltage_max_v * control.voltage_threshold_high
        self._kw_per_soc = unit.energy_kwh * HOUR_S / (_APPROACH_SCANS * control.scan_s)

    def update(self, reading: UnitReading) -> Capacity:
        unit, (p_kw, soc, v) = self._unit, reading
        low_v, high_v, efficiency = unit.voltage_min_v, unit.voltage_max_v, unit.efficiency
        self._discharge_shut = v <= low_v or (self._discharge_shut and v < self._safe_low_v)
        self._charge_shut = v >= high_v or (self._charge_shut and v > self._safe_high_v)

        ohm_kw = 1000 * unit.resistance_ohm
        rest_v = v + ohm_kw * unit.drawn_kw(p_kw) / v if v > 0 else 0.0
        charge_kw = discharge_kw = 0.0
        if soc < unit.soc_max and not self._charge_shut:
            rise_v_per_kw = ohm_kw * efficiency / self._safe_high_v
            by_voltage = tapered_kw(unit.power_kw, high_v - rest_v, high_v - self._safe_high_v, rise_v_per_kw)
            charge_kw = min(by_voltage, (unit.soc_max - soc) * self._kw_per_soc / efficiency)
        if soc > unit.soc_min and not self._discharge_shut:
            drop_v_per_kw = ohm_kw / efficiency / low_v
            by_voltage = tapered_kw(unit.power_kw, rest_v - low_v, self._safe_low_v - low_v, drop_v_per_kw)
            discharge_kw = min(by_voltage, (soc - unit.soc_min) * self._kw_per_soc * efficiency)
        return Capacity(charge_kw, discharge_kw, rest_v)
