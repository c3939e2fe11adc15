"""A unit's SOC from its power and its terminal voltage, for devices that report none or a drifting one."""

from math import isfinite

from plcconfig.days import HOUR_S
from plcconfig.sections.storage import Storage
from plcconfig.signals import UnitReading
from sunkeel.control.laws import clamp

# Standard deviations of what the model gets wrong.
_VOLTAGE_ERROR = 0.003  # of the highest voltage
_DROP_ERROR = 0.5  # of the resistive drop, since resistance moves with temperature and age
_POWER_ERROR = 0.05  # of the power
_POWER_OFFSET = 0.01  # of the rating
# Errors of power are biases, not white noise: they add up as if each lasted this long.
_POWER_ERROR_S = 60.0

_OUTLIER_SIGMAS = 5
_OUTLIERS_TO_RESTART = 5
_SLOPE_SPAN = 0.01  # a capacitor's slope is infinite when it is empty, so the slope is taken over a span of SOC
_BISECTIONS = 30


class SocFilter:
    """A scalar extended Kalman filter. It skips a stray voltage, and starts afresh from one that persists."""

    def __init__(self, unit: Storage, scan_s: float) -> None:
        self._rating_kw, self._efficiency, self._leakage_kw = unit.power_kw, unit.efficiency, unit.leakage_kw
        self._ohm_kw, self._rest_voltage_at = 1000 * unit.resistance_ohm, unit.rest_voltage_at
        self._plausible_v = unit.voltage_min_v / 100, unit.voltage_max_v * 2
        self._voltage_variance = (_VOLTAGE_ERROR * unit.voltage_max_v) ** 2
        self._soc_per_kw = scan_s / HOUR_S / unit.energy_kwh
        self._variance_per_kw2 = self._soc_per_kw**2 * _POWER_ERROR_S / scan_s
        self._soc, self._variance = unit.soc_initial, 1.0
        self._has_started, self._outliers = False, 0

    def update(self, reading: UnitReading) -> float:
        """Takes one scan's reading. Until the first usable one, the answer is counted from `soc_initial`."""
        has_power = isfinite(reading.p_kw)
        p_kw = clamp(reading.p_kw, -2 * self._rating_kw, 2 * self._rating_kw) if has_power else 0.0
        drawn_kw = p_kw / self._efficiency if p_kw > 0 else p_kw * self._efficiency
        self._predict(drawn_kw)
        if has_power and self._plausible_v[0] < reading.v < self._plausible_v[1]:
            drop_v = self._ohm_kw * drawn_kw / reading.v
            self._correct(reading.v + drop_v, self._voltage_variance + (_DROP_ERROR * drop_v) ** 2)
        return self._soc

    def _predict(self, drawn_kw: float) -> None:
        error_kw = _POWER_ERROR * abs(drawn_kw) + _POWER_OFFSET * self._rating_kw
        self._soc = clamp(self._soc - (drawn_kw + self._leakage_kw) * self._soc_per_kw, 0.0, 1.0)
        self._variance += error_kw * error_kw * self._variance_per_kw2

    def _correct(self, rest_v: float, rest_variance: float) -> None:
        if not self._has_started or self._outliers == _OUTLIERS_TO_RESTART:
            # One voltage may itself be stray, so it gives a start but no confidence.
            self._soc, self._variance, self._has_started, self._outliers = self._soc_at(rest_v), 1.0, True, 0
            return
        expected_v = self._rest_voltage_at(self._soc)
        slope_v = (self._rest_voltage_at(self._soc + _SLOPE_SPAN) - expected_v) / _SLOPE_SPAN
        surprise_v = rest_v - expected_v
        surprise_variance = slope_v * slope_v * self._variance + rest_variance
        if surprise_v * surprise_v > _OUTLIER_SIGMAS**2 * surprise_variance:
            self._outliers += 1
            return
        gain = self._variance * slope_v / surprise_variance
        self._soc = clamp(self._soc + gain * surprise_v, 0.0, 1.0)
        self._variance *= rest_variance / surprise_variance
        self._outliers = 0

    def _soc_at(self, rest_v: float) -> float:
        low, high = 0.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if self._rest_voltage_at(middle) < rest_v else (low, middle)
        return low
