"""What the plant's instruments make of the truth: noise, missing signals and drift."""

from math import nan
from random import Random

from plcconfig.equipment import HOUR_S
from plcconfig.settings import Simulation
from plcconfig.signals import Measurement, UnitReading


class Instruments:
    def __init__(self, settings: Simulation, start_s: float) -> None:
        self._settings, self._start_s = settings, start_s
        self._random = Random(settings.seed)
        has_errors = settings.meter_noise or settings.available_error or settings.soc_drift_per_h
        self._are_perfect = not has_errors and settings.available_signal and settings.soc_signal

    def read(self, truth: Measurement) -> Measurement:
        if self._are_perfect:
            return truth
        settings, noisy = self._settings, self._noisy
        drift = settings.soc_drift_per_h * (truth.time_s - self._start_s) / HOUR_S
        units = tuple(
            UnitReading(noisy(p_kw), min(max(soc + drift, 0.0), 1.0) if settings.soc_signal else nan, v)
            for p_kw, soc, v in truth.units
        )
        available_kw = noisy(truth.unlimited_pv_kw * (1 + settings.available_error))
        metered = map(noisy, (truth.pv_kw, truth.pcc_p_kw, truth.pcc_q_kvar, truth.pcc_v_pu))
        pv_kw, p_kw, q_kvar, v_pu = metered
        signal_kw = available_kw if settings.available_signal else None
        return Measurement(truth.time_s, signal_kw, pv_kw, p_kw, q_kvar, v_pu, truth.pcc_f_hz, units)

    def _noisy(self, value: float) -> float:
        return value * self._random.gauss(1.0, self._settings.meter_noise)
