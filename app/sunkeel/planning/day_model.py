"""The day plan of Díaz-González et al. as a Pyomo model. Powers are per unit of the PV rating."""

import pyomo.core as pyo

from sunkeel.planning.plan import PlanRequest
from sunkeel.planning.storage_model import add_costs, new_model
from sunkeel.series.series import Array


def build_day_model(request: PlanRequest, pv_kw: Array) -> pyo.ConcreteModel:
    project = request.project
    base_kw, band = project.pv.rating_kw, project.grid.voltage_band_pu
    r, x = (part * base_kw for part in project.grid.impedance_pu_per_kw)
    current = project.planning_current_kva / base_kw

    model = new_model(request, pv_kw)
    model.p = pyo.Var(model.periods, initialize=lambda _, t: pyo.value(model.export[t]))
    model.q = pyo.Var(model.periods, bounds=(-project.pv.reactive_share, project.pv.reactive_share), initialize=0)
    model.u2 = pyo.Var(model.periods, bounds=((1 - band) ** 2, (1 + band) ** 2), initialize=1)
    # The floor keeps S²/peak smooth on a day with no sun. The ceiling keeps it from running off while only wear counts.
    model.peak = pyo.Var(bounds=(1e-3, 1e-3 + 2 * current), initialize=current)
    model.grid = pyo.ConstraintList()
    for t in model.periods:
        p, q, u2 = model.p[t], model.q[t], model.u2[t]
        s2 = p**2 + q**2
        model.grid.add(p == model.export[t])
        model.grid.add(s2 / model.peak <= model.peak)
        model.grid.add(s2 <= u2 * current**2)
        model.grid.add(u2**2 - u2 * (1 + 2 * (r * p + x * q)) + (r * r + x * x) * s2 == 0)
    add_costs(model, request)
    model.effort.expr += 10 * sum(hours * model.q[t] ** 2 for t, hours in enumerate(request.hours.tolist()))
    return model
