"""What the plant's instruments make of the truth: noise, missing signals, drift and the SOC's resolution."""

from collections.abc import Callable
from math import nan
from random import Random

from plcconfig.days import HOUR_S
from plcconfig.sections.simulation import Simulation
from plcconfig.signals import Measurement, UnitReading


class Instruments:
    def __init__(self, settings: Simulation, start_s: float) -> None:
        self._settings, self._start_s = settings, start_s
        self._random = Random(settings.seed)
        self._soc_step = settings.profile.soc_step
        self._has_estimate = settings.available_signal and not settings.profile.available_missing
        has_errors = settings.meter_noise or settings.available_error or settings.soc_drift_per_h or self._soc_step
        self._are_perfect = not has_errors and self._has_estimate and settings.soc_signal

    def read(self, truth: Measurement) -> Measurement:
        if self._are_perfect:
            return truth
        settings = self._settings
        noisy: Callable[[float], float] = self._noisy if settings.meter_noise else float
        drift = settings.soc_drift_per_h * (truth.time_s - self._start_s) / HOUR_S
        units = tuple([UnitReading(noisy(p_kw), self._shown_soc(soc + drift), v) for p_kw, soc, v in truth.units])
        available_kw = noisy(truth.unlimited_pv_kw * (1 + settings.available_error))
        pv_kw, p_kw, q_kvar, v_pu = map(noisy, (truth.pv_kw, truth.pcc_p_kw, truth.pcc_q_kvar, truth.pcc_v_pu))
        signal_kw = available_kw if self._has_estimate else None
        return Measurement(truth.time_s, signal_kw, pv_kw, p_kw, q_kvar, v_pu, truth.pcc_f_hz, units)

    def _noisy(self, value: float) -> float:
        return value * self._random.gauss(1.0, self._settings.meter_noise)

    def _shown_soc(self, soc: float) -> float:
        if not self._settings.soc_signal:
            return nan
        if self._soc_step:
            soc = round(soc / self._soc_step) * self._soc_step
        return 0.0 if soc < 0 else 1.0 if soc > 1 else soc
