"""A PV site with its supercapacitor, from one day to the next."""

from dataclasses import replace
from math import hypot, sqrt

import numpy as np

from plcconfig.sections.feeder import PvSite
from sunkeel.series.series import Array
from sunkeel.studies.feeder.days import Day
from sunkeel.studies.feeder.result import PERIOD_MIN, SmoothingRow
from sunkeel.studies.feeder.smoothing import Pack, SmoothingSettings, smooth

_COMPARED_STEPS_MIN = (1, 2, 5, 10, None)


def period_means(minutes: Array) -> Array:
    return np.asarray(minutes.reshape(-1, PERIOD_MIN).mean(axis=1))


class Site:
    def __init__(self, site: PvSite, settings: SmoothingSettings) -> None:
        self._site, self._settings = site, settings
        half_full_v = hypot(site.voltage_min_v, site.voltage_max_v) / sqrt(2)
        power_kw = site.power_kw or site.rating_kw
        self._pack = Pack(
            site.capacitance_f, site.voltage_min_v, site.voltage_max_v, half_full_v, power_kw, site.efficiency
        )
        self.throughput_kwh = self._error_kw_min = 0.0
        self._sunny_min = 0

    @property
    def tracking_error_kw(self) -> float:
        return self._error_kw_min / (self._sunny_min or 1)

    def injection_kw(self, day: Day) -> Array:
        """For each period."""
        rating_kw = self._site.rating_kw
        if not self._site.capacitance_f:
            return period_means(rating_kw * day.sun)
        smoothed = smooth(rating_kw * day.sun, rating_kw * day.forecast, self._pack, rating_kw, self._settings)
        self._pack = replace(self._pack, voltage_initial_v=float(smoothed.voltage_v[-1]))
        self.throughput_kwh += smoothed.throughput_kwh
        self._sunny_min += (sunny_min := int((day.sun > 0).sum()))
        self._error_kw_min += smoothed.tracking_error_kw * sunny_min
        return period_means(smoothed.injection_kw)


def smoothing_table(sites: dict[str, PvSite], lookahead_steps: int, day: Day) -> tuple[SmoothingRow, ...]:
    rows = []
    for name, site in sites.items():
        for step_min in _COMPARED_STEPS_MIN if site.capacitance_f else ():
            trial = Site(site, SmoothingSettings(lookahead_steps, step_min))
            trial.injection_kw(day)
            rows.append(SmoothingRow(name, step_min, trial.throughput_kwh, trial.tracking_error_kw))
    return tuple(rows)
