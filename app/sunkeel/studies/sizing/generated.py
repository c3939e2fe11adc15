"""A seeded year of sun and load, for a study that is given no files."""

from datetime import date

import numpy as np

from opcua_server.simulation.weather import modelled_day_kw
from plcconfig.days import moment_s
from plcconfig.project import Project
from sunkeel.series.series import Array, Series

_WEATHER_SHARES = {"clear": 0.35, "overcast": 0.25, "variable": 0.25, "very-variable": 0.15}
_WORKING_DAY = ((0, 6, 8, 11.5, 12.5, 13.5, 17, 19, 22), (0.3, 0.3, 0.85, 0.9, 0.65, 0.9, 0.85, 0.45, 0.3))
_WEEKEND_SHARE = 0.4  # of the load above the night's
_DAILY_SPREAD = 0.1


def generated_pv(project: Project, day: date) -> Series:
    """The weather model's day, under a weather that is drawn for it."""
    random = np.random.default_rng([project.simulation.seed, day.toordinal(), 2])
    weather = str(random.choice(list(_WEATHER_SHARES), p=list(_WEATHER_SHARES.values())))
    simulation = project.simulation.model_copy(update={"weather": weather})
    power_kw = modelled_day_kw(project.model_copy(update={"simulation": simulation}), day)
    return Series(moment_s(day, project.site.zone), 1.0, power_kw)


def generated_load_kw(project: Project, day: date, hours: Array) -> Array:
    """A factory with one shift and a lunch break, quieter at weekends, and busier on some days than on others."""
    random = np.random.default_rng([project.simulation.seed, day.toordinal(), 3])
    shares = np.interp(hours, *_WORKING_DAY, period=24)
    night = min(_WORKING_DAY[1])
    activity = (_WEEKEND_SHARE if day.weekday() >= 5 else 1.0) * (1 + random.uniform(-1, 1) * _DAILY_SPREAD)
    busiest = night + (max(_WORKING_DAY[1]) - night) * (1 + _DAILY_SPREAD)
    return np.asarray(project.sizing.load_peak_kw * (night + (shares - night) * activity) / busiest)
