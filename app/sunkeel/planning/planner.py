"""Makes one plan: forecast, solve, check."""

from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from plcconfig.errors import OperationError, Problem
from sunkeel.planning.checker import faults_in, shortfalls_of, socs_after
from sunkeel.planning.day_model import build_day_model
from sunkeel.planning.forecast import forecast_kw
from sunkeel.planning.plan import Plan, PlanRequest
from sunkeel.planning.rolling_model import build_rolling_model, rolling_criterion
from sunkeel.planning.solver import solve
from sunkeel.series.series import Array

_NEGLIGIBLE = 2e-6  # per unit: what an interior-point solver leaves of a zero
_LOWEST_PEAK = 0.1  # per unit: the peak is never normalised by less
_TIE_BREAK = 1e-3  # among equally good plans, prefer the one that moves least
_GENTLE_SHARE = 0.15  # wear is never normalised by less than that of running at this share of rating


def make_plan(request: PlanRequest) -> Plan:
    """Raises OperationError if there is no solution, or if the solution fails the check."""
    pv_kw = forecast_kw(request)
    if request.is_rolling:
        model = build_rolling_model(request, pv_kw)
        _minimise(model, request, rolling_criterion(model, request))
        plan = replace(
            _read_plan(model, request, pv_kw), shave_above_kw=model.peak.value * request.project.pv.rating_kw
        )
    else:
        model = build_day_model(request, pv_kw)
        _minimise(model, request, _weighted_criteria(model, request))
        plan = _read_plan(model, request, pv_kw)
    if faults := faults_in(plan, request):
        cause = f"the solver's plan was rejected: {'; '.join(faults)}"
        raise OperationError(Problem("planner", cause, "Check the project's grid and storage values."))
    return replace(plan, shortfalls=tuple(shortfalls_of(plan, request)))


def _weighted_criteria(model: pyo.ConcreteModel, request: PlanRequest) -> pyo.Expression:
    """α·peak/Zs + β·wear/Zd, where each Z is that criterion's own optimum, floored so that it cannot vanish."""
    project = request.project
    alpha, beta = project.schedule.alpha, project.schedule.beta
    gentle = sum(u.wear_cost * (_GENTLE_SHARE * u.power_kw / project.pv.rating_kw) ** 2 for u in project.units)
    least_wear = gentle * float(request.hours.sum()) or 1.0
    if not alpha or not project.units:
        return model.wear / least_wear
    if not beta:
        return model.peak
    _minimise(model, request, model.peak)
    least_peak = max(pyo.value(model.peak), _LOWEST_PEAK)
    _minimise_relaxed(model, request, model.wear)  # wear itself discourages overlap, so this is close enough
    least_wear = max(pyo.value(model.wear), least_wear)
    return (alpha * model.peak / least_peak + beta * model.wear / least_wear) / (alpha + beta)


def _minimise_relaxed(model: pyo.ConcreteModel, request: PlanRequest, criterion: pyo.Expression) -> None:
    """A unit may charge and discharge in one period."""
    model.del_component("objective")
    model.objective = pyo.Objective(expr=criterion + model.concessions + _TIE_BREAK * model.effort)
    solve(model, request.project.schedule)


def _minimise(model: pyo.ConcreteModel, request: PlanRequest, criterion: pyo.Expression) -> None:
    """Solves relaxed; if a unit then charges and discharges at once, fixes directions and solves again."""
    _minimise_relaxed(model, request, criterion)
    pairs = [(model.charge[key], model.discharge[key]) for key in model.charge]
    if any(min(charge.value, discharge.value) > _NEGLIGIBLE for charge, discharge in pairs):
        lesser = [min(pair, key=lambda direction: direction.value) for pair in pairs]
        for direction in lesser:
            direction.fix(0.0)
        solve(model, request.project.schedule)
        for direction in lesser:
            direction.unfix()


def _read_plan(model: pyo.ConcreteModel, request: PlanRequest, pv_kw: Array) -> Plan:
    project = request.project

    def in_kw(variable: pyo.Var) -> Array:
        values = np.array([entry.value for entry in variable.values()], dtype=np.float64)
        return np.where(np.abs(values) > _NEGLIGIBLE, values, 0.0) * project.pv.rating_kw

    units_kw = np.zeros((len(project.units), len(pv_kw)))
    units_kw[request.planned_units] = (in_kw(model.discharge) - in_kw(model.charge)).reshape(-1, len(pv_kw))
    curtailed_kw = in_kw(model.curtailed)
    p_kw = (pv_kw - curtailed_kw + units_kw.sum(axis=0)).tolist()
    # The solver's Q is loose wherever no limit binds; the least that holds the voltage is exact.
    q_kvar = [project.grid.least_reactive_kvar(p) for p in p_kw]
    v_pu = [project.grid.voltage_pu(p, q) for p, q in zip(p_kw, q_kvar, strict=True)]
    socs = socs_after(units_kw, request)
    return Plan(
        request.edges_s, pv_kw, curtailed_kw, np.array(q_kvar), np.array(v_pu), tuple(project.storage), units_kw, socs
    )
