"""The part that every plan's Pyomo model shares: storage and curtailment. Powers are per unit of the PV rating."""

import numpy as np
import pyomo.core as pyo

from sunkeel.planning.plan import PlanRequest
from sunkeel.series.series import Array

# A unit outside its SOC range is steered back with this share of its rating.
_RECOVERY_SHARE = 0.25

# Giving up any of these costs far more than any criterion can gain, and they rank in this order. Being prices and not
# constraints, they leave the model a solution from any starting point.
_PRICE_OF_STAYING_OUTSIDE = 2e4
_PRICE_OF_MISSING_FINAL_SOC = 2e3
_PRICE_OF_CURTAILING = 2e2


def new_model(request: PlanRequest, pv_kw: Array) -> pyo.ConcreteModel:
    """Has `charge`, `discharge`, `curtailed`, and the expression `export` for the grid's side to constrain."""
    base_kw = request.project.pv.rating_kw
    pv = (pv_kw / base_kw).tolist()
    surplus = (np.maximum(pv_kw - request.most_export_kw * (1 - 1e-6), 0) / base_kw).tolist()
    model = pyo.ConcreteModel()
    model.periods = pyo.RangeSet(0, len(pv_kw) - 1)
    model.units = pyo.Set(initialize=request.planned_units)
    model.curtailed = pyo.Var(model.periods, bounds=lambda _, t: (0, surplus[t]), initialize=lambda _, t: surplus[t])
    _add_storage(model, request, pv_kw)
    model.export = [
        pv[t] - model.curtailed[t] + sum(model.discharge[i, t] - model.charge[i, t] for i in model.units)
        for t in model.periods
    ]
    return model


def add_costs(model: pyo.ConcreteModel, request: PlanRequest) -> None:
    """The expressions `wear`, `concessions` and `effort`, to build objectives from."""
    hours, units = request.hours.tolist(), request.project.units
    # Squaring each direction alone is the same for any true plan, and makes doing both at once costly.
    model.wear = pyo.Expression(
        expr=sum(
            units[i].wear_cost * hours[t] * (model.charge[i, t] ** 2 + model.discharge[i, t] ** 2)
            for i, t in model.charge
        )
    )
    model.concessions = pyo.Expression(
        expr=_PRICE_OF_STAYING_OUTSIDE * sum(hours[t] * model.outside[i, t] for i, t in model.outside)
        + _PRICE_OF_MISSING_FINAL_SOC * sum(model.missed.values())
        + _PRICE_OF_CURTAILING * sum(hours[t] * model.curtailed[t] for t in model.periods)
    )
    model.effort = pyo.Expression(
        expr=sum(hours[t] * (model.charge[i, t] + model.discharge[i, t]) for i, t in model.charge)
    )


def _add_storage(model: pyo.ConcreteModel, request: PlanRequest, pv_kw: Array) -> None:
    project, hours = request.project, request.hours.tolist()
    base_kw = project.pv.rating_kw
    model.charge = pyo.Var(model.units, model.periods, domain=pyo.NonNegativeReals, initialize=0)
    model.discharge = pyo.Var(model.units, model.periods, domain=pyo.NonNegativeReals, initialize=0)
    model.energy = pyo.Var(model.units, model.periods)
    model.outside = pyo.Var(model.units, model.periods, domain=pyo.NonNegativeReals, initialize=0, dense=False)
    model.missed = pyo.Var(model.units, domain=pyo.NonNegativeReals, initialize=0)
    model.storage = pyo.ConstraintList()
    for i in model.units:
        unit, (low, high) = project.units[i], request.soc_range(i)
        rating, full = project.schedule.storage_share * unit.power_kw / base_kw, unit.energy_kwh / base_kw
        lowest, highest = (soc * full for soc in _soc_corridor(request, i))
        before = start = request.socs[i] * full
        # Only the way back into range has a price. Otherwise one unit would overfill to relieve another.
        never_past = min(low * full, start), max(high * full, start)
        for t in model.periods:
            charge, discharge, energy = model.charge[i, t], model.discharge[i, t], model.energy[i, t]
            charge.setub(rating)
            # A period whose sun exceeds the export limit may curtail, so nothing discharges in it.
            discharge.setub(0.0 if pv_kw[t] > request.most_export_kw else rating)
            energy.bounds, energy.value = never_past, start
            model.storage.add(energy == before + (charge * unit.efficiency - discharge / unit.efficiency) * hours[t])
            if start < low * full:
                model.storage.add(energy >= float(lowest[t]) - model.outside[i, t])
            elif start > high * full:
                model.storage.add(energy <= float(highest[t]) + model.outside[i, t])
            before = energy
        final_low, final_high = request.final_soc_range(i)
        model.storage.add(before >= final_low * full - model.missed[i])
        model.storage.add(before <= final_high * full + model.missed[i])


def _soc_corridor(request: PlanRequest, index: int) -> tuple[Array, Array]:
    """The plan's SOC range at each period's end, widened at first to take in a start outside it."""
    unit, start = request.project.units[index], request.socs[index]
    low, high = request.soc_range(index)
    recovered = np.cumsum(request.hours) * _RECOVERY_SHARE * unit.power_kw / unit.energy_kwh
    return np.minimum(low, start + recovered), np.maximum(high, start - recovered)
