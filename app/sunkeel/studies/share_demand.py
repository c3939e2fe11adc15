"""The demand on a project's batteries: read from a file, or generated."""

import numpy as np

from plcconfig.days import DAY_S, HOUR_S, moment_s
from plcconfig.project import Project
from sunkeel.series.options import Purpose
from sunkeel.series.reading import Reading
from sunkeel.series.series import Series
from sunkeel.series_file import SeriesFile

_DAYS = 4
_STEP_S = 60.0
_SWING_SHARE = 2 / 3  # of the batteries' energy: the paper's 16 kWh in 24
_PEAK_SHARE = 0.9  # of their rating
_NOISE_STEPS = 12
# Hour, width in hours and height: a morning load, the sun's surplus and an evening load.
_HUMPS = ((7.0, 1.2, 0.55), (12.5, 2.0, -1.0), (19.5, 1.5, 0.9))


class _DemandFile(SeriesFile):
    def understand_for(self, project: Project, purpose: Purpose) -> Reading:
        """The PV rating says nothing about a demand's size."""
        return self.understand(purpose, project.site.timezone, None)


def read_demand(file: SeriesFile, project: Project) -> Series:
    """Positive discharges. It is read like a load, so a gap at night is not taken as zero."""
    return _DemandFile(file.path, file.options, file.prefix).read(project, "load")


def generated_demand(project: Project) -> Series:
    """Four days of minutes from `simulation.date` and `simulation.seed`. Each day takes in what it gives out."""
    random = np.random.default_rng(project.simulation.seed)
    hours = (np.arange(DAY_S / _STEP_S) + 0.5) * _STEP_S / HOUR_S
    days = np.zeros((_DAYS, len(hours)))
    for day in days:
        for hour, width_h, height in _HUMPS:
            centre_h = hour + random.uniform(-0.5, 0.5)
            day += height * random.uniform(0.75, 1.25) * np.exp(-0.5 * ((hours - centre_h) / width_h) ** 2)
        noise = np.convolve(random.normal(size=len(day)), np.ones(_NOISE_STEPS), "same") / np.sqrt(_NOISE_STEPS)
        day += noise * (0.04 + 0.25 * np.abs(day))
        day -= day.mean()
    shape = days.ravel()
    batteries = [unit for unit in project.units if not unit.is_supercapacitor]
    swing_kwh = _SWING_SHARE * sum(unit.energy_kwh for unit in batteries)
    peak_kw = _PEAK_SHARE * sum(unit.power_kw for unit in batteries)
    scale = min(swing_kwh / (np.ptp(np.cumsum(shape)) * _STEP_S / HOUR_S), peak_kw / np.abs(shape).max())
    return Series(moment_s(project.simulation.date, project.site.zone), _STEP_S, scale * shape)
