"""A supercapacitor smooths one PV site, a minute at a time (Chen et al. 2018, section 3.1)."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from sunkeel.series.series import Array
from sunkeel.studies.feeder.fuzzy import fuzzy_step_min

_JOULES_PER_KW_MIN = 60_000
# The ends of the fuzzy controller's ranges: power as a share of the PV rating, error as a share of the reference.
_FULL_POWER, _FULL_ERROR = 0.1, 0.1
# The error is relative to at least this share of the PV rating, since the reference vanishes at night.
_LEAST_REFERENCE = 0.05


@dataclass(frozen=True)
class Pack:
    capacitance_f: float
    voltage_min_v: float
    voltage_max_v: float
    voltage_initial_v: float
    power_kw: float
    efficiency: float  # each way


@dataclass(frozen=True)
class SmoothingSettings:
    lookahead_steps: int  # minutes of forecast in the reference
    step_min: int | None  # None is the fuzzy variable step


@dataclass(frozen=True)
class Smoothed:
    """Each array has a value for every minute."""

    injection_kw: Array
    supercap_kw: Array  # positive when it discharges
    voltage_v: Array  # at the minute's end
    reference_kw: Array
    steps_min: Array  # the length of the step that the minute lies in
    throughput_kwh: float  # charge and discharge together
    tracking_error_kw: float  # the mean distance of the injection from the reference, over the minutes with PV


def smooth(pv_kw: Array, forecast_kw: Array, pack: Pack, rating_kw: float, settings: SmoothingSettings) -> Smoothed:
    """Plans each step on the forecast, then corrects it against the real PV. `rating_kw` is the PV site's."""
    # Plain floats: indexing arrays would take several times as long over a year.
    pv, forecast = pv_kw.tolist(), forecast_kw.tolist()
    reference = _reference(forecast_kw, settings.lookahead_steps)
    store = _Store(pack)
    powers: list[float] = []
    energies: list[float] = []
    steps: list[int] = []
    start, error = 0, 0.0
    while start < len(pv):
        wanted_kw = reference[start] - forecast[start]
        step = settings.step_min or round(fuzzy_step_min(wanted_kw / (_FULL_POWER * rating_kw), error / _FULL_ERROR))
        end = min(start + step, len(pv))
        held_kw = store.within_limits(wanted_kw, step)
        planned_highest_kw = max(forecast[start:end]) + held_kw
        for real_kw in pv[start:end]:
            powers.append(store.run_minute(min(held_kw, planned_highest_kw - real_kw)))
            energies.append(store.energy_kw_min)
            steps.append(step)
        missed_kw = abs(forecast[end - 1] + held_kw - reference[end - 1])
        start, error = end, missed_kw / max(reference[end - 1], _LEAST_REFERENCE * rating_kw)

    supercap_kw, reference_kw = np.array(powers), np.array(reference)
    voltage_v = np.sqrt(2 * _JOULES_PER_KW_MIN * np.array(energies).clip(0) / pack.capacitance_f)
    injection_kw = pv_kw + supercap_kw
    errors_kw = np.abs(injection_kw - reference_kw)[pv_kw > 0]
    return Smoothed(
        injection_kw=injection_kw,
        supercap_kw=supercap_kw,
        voltage_v=voltage_v.clip(pack.voltage_min_v, pack.voltage_max_v),  # only rounding lies outside
        reference_kw=reference_kw,
        steps_min=np.array(steps, dtype=float),
        throughput_kwh=float(np.abs(supercap_kw).sum() / 60),
        tracking_error_kw=float(errors_kw.mean()) if errors_kw.size else 0.0,
    )


def _reference(forecast_kw: Array, lookahead: int) -> list[float]:
    """Halfway from the last reference to the mean of the coming forecast, whose last value lasts beyond the end."""
    padded_kw = np.pad(forecast_kw, (0, lookahead - 1), mode="edge")
    coming = (np.convolve(padded_kw, np.ones(lookahead), "valid") / lookahead).tolist()
    return list(accumulate(coming, lambda last, mean: (last + mean) / 2, initial=float(forecast_kw[0])))[1:]


class _Store:
    def __init__(self, pack: Pack) -> None:
        self._power_kw, self._efficiency = pack.power_kw, pack.efficiency
        self._empty, self._full, self.energy_kw_min = (
            pack.capacitance_f * voltage_v**2 / (2 * _JOULES_PER_KW_MIN)
            for voltage_v in (pack.voltage_min_v, pack.voltage_max_v, pack.voltage_initial_v)
        )

    def within_limits(self, p_kw: float, minutes: int) -> float:
        """As much of this power as the pack can keep up for so long."""
        if p_kw > 0:
            return min(p_kw, self._power_kw, (self.energy_kw_min - self._empty) * self._efficiency / minutes)
        return max(p_kw, -self._power_kw, (self.energy_kw_min - self._full) / self._efficiency / minutes)

    def run_minute(self, wanted_kw: float) -> float:
        p_kw = self.within_limits(wanted_kw, 1)
        self.energy_kw_min -= p_kw / self._efficiency if p_kw > 0 else p_kw * self._efficiency
        return p_kw
