"""The PV forecast for a plan: the user's where there is one, and otherwise a clear sky scaled by recent output."""

import numpy as np

from plcconfig.clear_sky import clear_sky_kw
from plcconfig.equipment import HOUR_S
from plcconfig.project import Project
from sunkeel.planning.plan import PlanRequest
from sunkeel.series.series import Array, Series

_USUAL_CLEARNESS = 0.85  # assumed until the plant has seen some daylight
_MEMORY_S = 2 * HOUR_S


def forecast_kw(request: PlanRequest) -> Array:
    project, edges_s = request.project, request.edges_s
    pv_kw = request.forecast.means(edges_s) if request.forecast else np.full(len(edges_s) - 1, np.nan)
    if (unknown := np.isnan(pv_kw)).any():
        clear_kw = clear_sky_kw(project, (edges_s[:-1] + edges_s[1:]) / 2)
        pv_kw[unknown] = clearness(project, request.recent_pv) * clear_kw[unknown]
    return np.clip(pv_kw, 0, project.pv.rating_kw)


def clearness(project: Project, recent_pv: Series | None) -> float:
    """Recent output as a share of a clear sky's. Newer and brighter hours count for more."""
    if recent_pv is None:
        return _USUAL_CLEARNESS
    times_s = recent_pv.times_s + recent_pv.step_s / 2
    clear_kw = np.minimum(clear_sky_kw(project, times_s), project.pv.rating_kw)
    lit = (clear_kw > 0.1 * project.pv.rating_kw) & ~np.isnan(recent_pv.values)
    if not lit.any():
        return _USUAL_CLEARNESS
    weights = np.exp((times_s[lit] - times_s[lit][-1]) / _MEMORY_S)
    return float(np.clip(weights @ recent_pv.values[lit] / (weights @ clear_kw[lit]), 0, 1.2))
