"""Which periods a plan covers."""

import numpy as np

from plcconfig.days import HOUR_S, day_around
from plcconfig.project import Project
from sunkeel.planning.plan import PERIOD_S
from sunkeel.series.series import Array, Series

_ONE_DAY_FORECAST_S = (23 * HOUR_S, 25 * HOUR_S)


def end_of_plan_s(project: Project, now_s: float, forecast: Series | None) -> float:
    """The next local midnight. A forecast of one whole day defines the day itself, whatever its time zone."""
    if forecast and forecast.start_s <= now_s < forecast.end_s:
        shortest_s, longest_s = _ONE_DAY_FORECAST_S
        if shortest_s <= forecast.end_s - forecast.start_s <= longest_s:
            return forecast.end_s
    return day_around(now_s, project.site.zone)[1]


def period_edges_s(start_s: float, end_s: float) -> Array:
    """Quarter hours of the clock, with a short period at either end where needed."""
    inner = np.arange((start_s // PERIOD_S + 1) * PERIOD_S, end_s, PERIOD_S)
    return np.concatenate([[start_s], inner, [end_s]])
