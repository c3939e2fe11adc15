"""Fills in between the steps of an SOC that a unit reports in whole percent."""

from plcconfig.days import HOUR_S
from plcconfig.sections.storage import Storage
from plcconfig.signals import UnitReading
from sunkeel.control.laws import clamp

_LARGEST_STEP = 0.01
_FINE_STEP = 0.0005  # an SOC that moves by less than this needs no filling in


class SocInterpolator:
    """Counts energy, but stays within half a step of the reading. Otherwise capacity would vanish in one scan."""

    def __init__(self, unit: Storage, scan_s: float) -> None:
        self._drawn_kw, self._soc_per_kw = unit.drawn_kw, scan_s / HOUR_S / unit.energy_kwh
        self._step = _LARGEST_STEP
        self._reading: float | None = None
        self._soc = 0.0

    def update(self, reading: UnitReading) -> float:
        if self._step < _FINE_STEP:
            return reading.soc
        if self._reading is None:
            self._soc = self._reading = reading.soc
            return reading.soc
        self._step, self._reading = min(self._step, abs(reading.soc - self._reading) or self._step), reading.soc
        counted = self._soc - self._drawn_kw(reading.p_kw) * self._soc_per_kw
        self._soc = clamp(counted, max(reading.soc - self._step / 2, 0.0), min(reading.soc + self._step / 2, 1.0))
        return self._soc
