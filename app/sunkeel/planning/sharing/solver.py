"""Solves the sharing problem: each criterion alone, then their weighted sum."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from plcconfig.errors import InputError, Problem
from sunkeel.planning.sharing.model import build_share_model, hold_concessions, magnitudes_kw
from sunkeel.planning.sharing.share import UNSCALED, Share, ShareRequest, Terms
from sunkeel.planning.sharing.steps import DECIMALS, check_share, final_energy_miss_kwh, run_steps, shortfalls_of
from sunkeel.planning.solver import solve
from sunkeel.series.series import Array

_SIZE_LIMIT = 50_000  # steps times batteries
_MOST_DEMAND_KW = 1e9
_FLOOR_SHARE = 0.01


def make_share(request: ShareRequest, progress: Callable[[float], None] | None = None) -> Share:
    """The best share or, for a demand that cannot be followed, the nearest with its shortfalls."""
    _refuse_unusable(request)
    demand = replace(request.demand, values=np.round(request.demand.values, DECIMALS) + 0.0)
    request, settings = replace(request, demand=demand), request.project.sharing
    if request.batteries and demand.values.any():
        wished_kw, scales = _optimise(request, progress or (lambda _: None))
    else:
        wished_kw, scales = np.zeros((len(request.socs), len(demand.values))), _floors(request)
    units_kw, socs = run_steps(request, wished_kw, *_bounds_kw(request, wished_kw))
    terms = request.terms(units_kw, socs)
    share = Share(
        demand,
        tuple(request.project.storage),
        units_kw,
        socs,
        shortfalls_of(request, units_kw),
        final_energy_miss_kwh(request, socs),
        terms,
        scales,
        float(np.dot((settings.alpha, settings.beta, settings.gamma), np.divide(terms, scales))),
    )
    check_share(request, share)
    return share


def _bounds_kw(request: ShareRequest, wished_kw: Array) -> tuple[Array, Array]:
    """The band of δ. A step that the solver left short stays so: filling it would spend what a later step needs."""
    delta, wanted_kw = request.project.sharing.delta, np.abs(request.demand.values)
    least_kw = (1 - delta) * wanted_kw
    is_short = wished_kw.sum(axis=0) < least_kw - 1e-3 * request.rating_kw
    return np.where(is_short, 0.0, least_kw), (1 + delta) * wanted_kw


def _optimise(request: ShareRequest, progress: Callable[[float], None]) -> tuple[Array, Terms]:
    settings, model = request.project.sharing, build_share_model(request)
    model.goal = pyo.Objective(expr=0)
    steps = len(request.demand.values)

    def minimise(goal: pyo.Expression) -> None:
        model.goal.set_value(goal)
        solve(model, request.project.schedule)

    # A demand far beyond the ratings must not outbid the concessions' prices.
    overload = max(1.0, float(np.abs(request.demand.values).max()) / request.rating_kw)
    minimise(model.criteria[0] / overload + model.concessions)
    hold_concessions(model)
    weights, scales = (settings.alpha, settings.beta, settings.gamma), list(_floors(request))
    for at, criterion in enumerate(model.criteria):
        if at and weights[at]:
            minimise(steps * criterion / max(pyo.value(criterion), scales[at]))
        scales[at] = max(scales[at], pyo.value(criterion)) if weights[at] else 1.0
        progress((at + 1) / 4)
    if any(weights):
        # Ipopt's tolerances are absolute, so the objective is kept at about one a step.
        parts = zip(weights, model.criteria, scales, strict=True)
        minimise(sum(steps * weight / max(weights) / scale * criterion for weight, criterion, scale in parts if weight))
    progress(1.0)
    return magnitudes_kw(model, request), Terms(*scales)


def _floors(request: ShareRequest) -> Terms:
    """An optimum can be 0. So no term is divided by less than its value at 1% of the demand, or at 1% of SOC."""
    if not (units := request.batteries.values()):
        return UNSCALED
    tracking = float(np.square(_FLOOR_SHARE * request.demand.values / request.rating_kw).sum())
    power_wear = tracking * min(unit.wear_cost for unit in units) ** 2
    depth_wear = len(request.demand.values) * sum((_FLOOR_SHARE * unit.depth_cost) ** 2 for unit in units)
    return Terms(tracking or 1.0, power_wear or 1.0, depth_wear or 1.0)


def _refuse_unusable(request: ShareRequest) -> None:
    values, most_steps = request.demand.values, _SIZE_LIMIT // max(len(request.batteries), 1)
    if not 0 < len(values) <= most_steps:
        remedy = f"Give 1 to {most_steps:,} steps for these batteries: a shorter span, or a longer step."
        raise InputError(Problem("demand", f"it has {len(values):,} steps", remedy))
    if not (is_usable := np.abs(values) <= _MOST_DEMAND_KW).all():
        at = int(is_usable.argmin())
        remedy = f"Give every step a power of at most {_MOST_DEMAND_KW:,.0f} kW either way."
        raise InputError(Problem(f"demand, step {at + 1}", f"is {values[at]:g}", remedy))
