"""The rolling plan as a Pyomo model: the batteries alone, within the grid's hard limits.

Level 2 holds the voltage and keeps the supercapacitors for ramps, so neither appears here. That makes the model small
enough to solve every few minutes.
"""

import pyomo.core as pyo

from sunkeel.planning.plan import PlanRequest
from sunkeel.planning.storage_model import add_costs, new_model
from sunkeel.series.series import Array

_BUSY_SHARE = 0.5  # wear is measured against running at this share of rating
_THROUGHPUT_COST = 0.05  # squared power alone would let a battery trickle to no purpose


def build_rolling_model(request: PlanRequest, pv_kw: Array) -> pyo.ConcreteModel:
    """`peak` is active power here, and is not worth lowering below the peak target."""
    project = request.project
    base_kw = project.pv.rating_kw
    most = request.most_export_kw / base_kw
    model = new_model(request, pv_kw)
    model.peak = pyo.Var(bounds=(min(project.peak_target_kw / base_kw, most), most), initialize=most)
    model.grid = pyo.ConstraintList()
    reach_kw = project.schedule.storage_share * sum(project.units[i].power_kw for i in model.units)
    for t in model.periods:  # a limit that storage cannot reach would only slow the solver
        if (pv_kw[t] + reach_kw) / base_kw > model.peak.lb:
            model.grid.add(model.export[t] <= model.peak)
        if reach_kw > project.planning_limit_kw:
            model.grid.add(model.export[t] >= -project.planning_limit_kw / base_kw)
    add_costs(model, request)
    return model


def rolling_criterion(model: pyo.ConcreteModel, request: PlanRequest) -> pyo.Expression:
    project = request.project
    busy = sum(u.wear_cost * (_BUSY_SHARE * u.power_kw / project.pv.rating_kw) ** 2 for u in project.units) * 24
    return project.schedule.alpha * model.peak + project.schedule.beta * (
        model.wear / (busy or 1.0) + _THROUGHPUT_COST * model.effort
    )
