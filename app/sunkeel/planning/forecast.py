"""The PV forecast for a plan: the user's where there is one, and otherwise a clear sky scaled by recent output."""

from functools import lru_cache
from typing import Any

import numpy as np

from plcconfig.clear_sky import clear_sky_kw
from plcconfig.days import DAY_S, HOUR_S
from plcconfig.project import Project
from plcconfig.sections.pv import Pv
from plcconfig.sections.site import Site
from sunkeel.planning.plan import PERIOD_S, PlanRequest
from sunkeel.series.series import Array, Series

_USUAL_CLEARNESS = 0.85  # assumed until the plant has seen some daylight
_MEMORY_S = 2 * HOUR_S
_TRUSTED_ERROR = (0.1, 0.25)  # a forecast is trusted fully up to the first, and not at all from the second


def forecast_kw(request: PlanRequest) -> Array:
    project, edges_s = request.project, request.edges_s
    pv_kw = request.forecast.means(edges_s) if request.forecast else np.full(len(edges_s) - 1, np.nan)
    trust = np.where(np.isnan(pv_kw), 0.0, _trust_in(request) if request.is_rolling else 1.0)
    if (trust < 1).any():
        own_kw = clearness(project, request.recent_pv) * _clear_kw(project, (edges_s[:-1] + edges_s[1:]) / 2)
        pv_kw = trust * np.nan_to_num(pv_kw) + (1 - trust) * own_kw
    return np.clip(pv_kw, 0, project.pv.rating_kw)


def _trust_in(request: PlanRequest) -> float:
    """How much the user's forecast should count, from 1 to 0, by how well it has foretold the last hours."""
    forecast, recent_pv = request.forecast, request.recent_pv
    if forecast is None or recent_pv is None:
        return 1.0
    foretold_kw = forecast.means(np.append(recent_pv.times_s, recent_pv.end_s))
    weights = np.exp((recent_pv.times_s - recent_pv.end_s) / _MEMORY_S) * ~np.isnan(foretold_kw + recent_pv.values)
    foretold, seen = weights @ np.nan_to_num(foretold_kw), weights @ np.nan_to_num(recent_pv.values)
    # Dawn says little: errors count against at least an hour of a fifth of the rating.
    error = abs(foretold - seen) / max(foretold, seen, 0.2 * request.project.pv.rating_kw * HOUR_S / recent_pv.step_s)
    return float(np.interp(error, _TRUSTED_ERROR, (1, 0)))


def clearness(project: Project, recent_pv: Series | None) -> float:
    """Recent output as a share of a clear sky's. Newer and brighter hours count for more."""
    if recent_pv is None:
        return _USUAL_CLEARNESS
    times_s = recent_pv.times_s + recent_pv.step_s / 2
    clear_kw = np.minimum(_clear_kw(project, times_s), project.pv.rating_kw)
    lit = (clear_kw > 0.1 * project.pv.rating_kw) & ~np.isnan(recent_pv.values)
    if not lit.any():
        return _USUAL_CLEARNESS
    weights = np.exp((times_s[lit] - times_s[lit][-1]) / _MEMORY_S)
    return float(np.clip(weights @ recent_pv.values[lit] / (weights @ clear_kw[lit]), 0, 1.2))


def _clear_kw(project: Project, times_s: Array) -> Array:
    """Each call of the sky's model is slow, and a day's plans keep asking for the middles of the same periods."""
    days, seconds = np.divmod(times_s, DAY_S)
    periods, rest_s = np.divmod(seconds, PERIOD_S)
    if (rest_s != PERIOD_S / 2).any():
        return clear_sky_kw(project, times_s)
    first, last = int(days[0]), int(days[-1])
    table_kw = np.array([_clear_day_kw(project.site, project.pv, day) for day in range(first, last + 1)])
    return np.asarray(table_kw[days.astype(np.intp) - first, periods.astype(np.intp)])


@lru_cache(maxsize=4)
def _clear_day_kw(site: Site, pv: Pv, utc_day: int) -> Array:
    middles_s = utc_day * DAY_S + np.arange(PERIOD_S / 2, DAY_S, PERIOD_S)
    sections: dict[str, Any] = {"site": site, "pv": pv}  # all that the sky depends on; a whole project has no hash
    return clear_sky_kw(Project.model_construct(**sections), middles_s)
