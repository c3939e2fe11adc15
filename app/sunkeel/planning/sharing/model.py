"""Sharing as a Pyomo model. Every battery's direction is the demand's, which makes it a convex quadratic programme.

`power` is a magnitude, per unit of the batteries' joint rating.
"""

import numpy as np
import pyomo.core as pyo

from sunkeel.planning.sharing.share import ShareRequest
from sunkeel.series.series import Array

# The model stays this far inside the SOC limits and the final energy's, so that rounding cannot cross them.
_SOC_MARGIN = 4e-6
_POWER_MARGIN = 1e-7
_POWER_NOISE = 1e-9

# Giving up either costs far more than tracking can gain, and the band ranks first. Being prices and not constraints,
# they leave the first solve a solution for any demand.
_PRICE_OF_LEAVING_THE_BAND = 3e3
_PRICE_OF_MISSING_FINAL_ENERGY = 1e2


def build_share_model(request: ShareRequest) -> pyo.ConcreteModel:
    """Has the list `criteria`, in the order of `Terms`, and the expression `concessions`."""
    batteries, delta = request.batteries, request.project.sharing.delta
    wanted = (np.abs(request.demand.values) / request.rating_kw).tolist()
    model = pyo.ConcreteModel()
    model.steps = pyo.RangeSet(0, len(wanted) - 1)
    model.units = pyo.Set(initialize=list(batteries))
    model.power = pyo.Var(model.units, model.steps, initialize=0)
    model.soc = pyo.Var(model.units, model.steps)
    model.storage = pyo.ConstraintList()
    for index in batteries:
        _add_battery(model, request, index)

    busy = [t for t in model.steps if not all(model.power[i, t].fixed for i in batteries)]
    model.short = pyo.Var(busy, bounds=lambda _, t: (0, (1 - delta) * wanted[t]), initialize=0)
    totals = [sum(model.power[i, t] for i in batteries) for t in model.steps]
    model.band = pyo.Constraint(
        busy, rule=lambda _, t: ((1 - delta) * wanted[t], totals[t] + model.short[t], (1 + delta) * wanted[t])
    )
    model.concessions = pyo.Expression(
        expr=_PRICE_OF_LEAVING_THE_BAND * sum(model.short.values())
        + _PRICE_OF_MISSING_FINAL_ENERGY * _add_final_energy(model, request)
    )

    origin = 0.0 if request.project.sharing.depth_term == "soc" else 1.0
    cp = {i: unit.wear_cost * request.rating_kw / unit.power_kw for i, unit in batteries.items()}
    model.criteria = [
        sum((total - demand) ** 2 for total, demand in zip(totals, wanted, strict=True)),
        sum(cp[i] ** 2 * sum(model.power[i, t] ** 2 for t in busy) for i in batteries),
        sum(u.depth_cost**2 * sum((model.soc[i, t] - origin) ** 2 for t in model.steps) for i, u in batteries.items()),
    ]
    return model


def hold_concessions(model: pyo.ConcreteModel) -> None:
    """Later solves concede what the last one had to. They get half the margin, as Ipopt needs room to move in."""
    for short in model.short.values():
        if short.value > _POWER_NOISE:
            short.setub(short.value + _POWER_MARGIN)
        else:
            short.fix(0)
    for soc in model.soc.values():
        soc.bounds = soc.lb - _SOC_MARGIN / 2, soc.ub + _SOC_MARGIN / 2
    room = model.final_margin / 2
    model.missed.bounds = -model.missed_under.value - room, model.missed_over.value + room
    model.missed_over.fix(0)
    model.missed_under.fix(0)


def magnitudes_kw(model: pyo.ConcreteModel, request: ShareRequest) -> Array:
    """One row for each of the project's units."""
    rows = np.zeros((len(request.socs), len(model.steps)))
    for i in model.units:
        rows[i] = [model.power[i, t].value for t in model.steps]
        rating = request.project.units[i].power_kw / request.rating_kw
        rows[i, rows[i] > rating - 2 * _POWER_MARGIN] = rating  # an interior point method stops just short of it
    return rows * request.rating_kw


def _add_battery(model: pyo.ConcreteModel, request: ShareRequest, index: int) -> None:
    unit, demand_kw, start = request.project.units[index], request.demand.values, request.socs[index]
    rating = unit.power_kw / request.rating_kw
    gain = np.where(demand_kw > 0, -1 / unit.efficiency, unit.efficiency)
    soc_per_power = gain * request.rating_kw * request.step_h / unit.energy_kwh
    margin = min(_SOC_MARGIN, (unit.soc_max - unit.soc_min) / 4)
    low, high = unit.soc_min + margin, unit.soc_max - margin

    # "Never outward while outside" is not convex. So a battery that starts outside its range may only move inward
    # until its share of the demand by rating would have brought it back; from then on the range holds.
    outside = max(low - start, start - high, 0.0)
    is_outward = (demand_kw > 0) == (start < low)
    inward = np.where(
        is_outward, 0, np.abs(soc_per_power) * rating * np.minimum(np.abs(demand_kw) / request.rating_kw, 1)
    )
    back_at = int(np.searchsorted(np.cumsum(inward), 1.001 * outside))

    before = start
    for t, factor in enumerate(soc_per_power.tolist()):
        power, soc = model.power[index, t], model.soc[index, t]
        power.bounds = 0, rating
        if demand_kw[t] == 0 or (t < back_at and is_outward[t]):
            power.fix(0)
        soc.bounds = (min(low, start - margin), max(high, start + margin)) if t < back_at else (low, high)
        soc.set_value(start, skip_validation=True)
        model.storage.add(soc == before + factor * power)
        before = soc


def _add_final_energy(model: pyo.ConcreteModel, request: ShareRequest) -> pyo.Expression:
    """Returns the miss, in the unit in which `short` adds up: the joint rating for one step."""
    unit_kwh, last = request.rating_kw * request.step_h, model.steps.last()
    model.final_margin = _SOC_MARGIN * request.capacity_kwh / unit_kwh
    model.missed = pyo.Var(bounds=(0, 0), initialize=0)
    model.missed_over = pyo.Var(domain=pyo.NonNegativeReals, initialize=0)
    model.missed_under = pyo.Var(domain=pyo.NonNegativeReals, initialize=0)
    if request.holds_final_energy:
        stored_kwh = sum(unit.energy_kwh * model.soc[i, last] for i, unit in request.batteries.items())
        surplus = (stored_kwh - request.lossless_final_kwh) / unit_kwh
        tolerance = max(request.final_tolerance_kwh / unit_kwh - model.final_margin, 0.0)
        conceded = model.missed + model.missed_over - model.missed_under
        model.final = pyo.Constraint(expr=(-tolerance, surplus - conceded, tolerance))
    return model.missed_over + model.missed_under
