"""How much a unit can safely charge or discharge, from its voltage and its SOC."""

from plcconfig.days import HOUR_S
from plcconfig.sections.control import Control
from plcconfig.sections.storage import Storage
from plcconfig.signals import UnitReading
from sunkeel.control.strategy import Capacity

# The energy left to an SOC limit is spread over this many scans, so that setpoints in transit cannot overrun it.
_APPROACH_SCANS = 4


def taper_kw_per_v(rating_kw: float, taper_v: float, drop_v_per_kw: float) -> float:
    """Power allowed for each volt between the rest voltage and a limit, so that it falls to zero over `taper_v`.

    The power itself moves the terminal voltage, so this solves p = rating·(margin − drop·p)/taper. Feeding back the
    measured terminal voltage instead would oscillate with a scan of delay.
    """
    return rating_kw / (taper_v + rating_kw * drop_v_per_kw)


class CapacityTracker:
    """One unit's capacity. A direction that hits its voltage limit stays shut until the safe band is regained."""

    def __init__(self, unit: Storage, control: Control) -> None:
        self._charge_shut = self._discharge_shut = False
        self.configure(unit, control)

    def configure(self, unit: Storage, control: Control) -> None:
        self._rating_kw, self._efficiency = rating_kw, efficiency = unit.power_kw, unit.efficiency
        self._soc_min, self._soc_max = unit.soc_min, unit.soc_max
        self._low_v, self._high_v = low_v, high_v = unit.voltage_min_v, unit.voltage_max_v
        self._safe_low_v = safe_low_v = low_v * control.voltage_threshold_low
        self._safe_high_v = safe_high_v = high_v * control.voltage_threshold_high
        self._ohm_kw = ohm_kw = 1000 * unit.resistance_ohm
        self._charge_kw_per_v = taper_kw_per_v(rating_kw, high_v - safe_high_v, ohm_kw * efficiency / safe_high_v)
        self._discharge_kw_per_v = taper_kw_per_v(rating_kw, safe_low_v - low_v, ohm_kw / efficiency / low_v)
        self._kw_per_soc = unit.energy_kwh * HOUR_S / (_APPROACH_SCANS * control.scan_s)

    def update(self, reading: UnitReading) -> Capacity:
        (p_kw, soc, v), efficiency = reading, self._efficiency
        self._discharge_shut = v <= self._low_v or (self._discharge_shut and v < self._safe_low_v)
        self._charge_shut = v >= self._high_v or (self._charge_shut and v > self._safe_high_v)
        drawn_kw = p_kw / efficiency if p_kw > 0 else p_kw * efficiency
        rest_v = v + self._ohm_kw * drawn_kw / v if v > 1 else 0.0

        charge_kw = discharge_kw = 0.0
        if soc < self._soc_max and rest_v < self._high_v and not self._charge_shut:
            by_soc_kw = (self._soc_max - soc) * self._kw_per_soc / efficiency
            charge_kw = min(self._rating_kw, by_soc_kw, (self._high_v - rest_v) * self._charge_kw_per_v)
        if soc > self._soc_min and rest_v > self._low_v and not self._discharge_shut:
            by_soc_kw = (soc - self._soc_min) * self._kw_per_soc * efficiency
            discharge_kw = min(self._rating_kw, by_soc_kw, (rest_v - self._low_v) * self._discharge_kw_per_v)
        return Capacity(charge_kw, discharge_kw, rest_v)
