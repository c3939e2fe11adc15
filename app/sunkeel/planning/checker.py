"""Checks a plan by plain arithmetic. It trusts neither the solver nor the model."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sunkeel.planning.plan import Plan, PlanRequest
from sunkeel.series.series import Array

_Rule = tuple[str, NDArray[np.bool_]]  # the fault, and whether each period is free of it

_POWER_TOLERANCE = 1e-4  # of the PV rating
_SOC_TOLERANCE = 1e-3
_VOLTAGE_TOLERANCE_PU = 1e-5


def socs_after(units_kw: Array, request: PlanRequest) -> Array:
    """Each unit's SOC at each period's end."""
    socs = np.empty_like(units_kw)
    for index, unit in enumerate(request.project.units):
        drawn_kw = np.array([unit.drawn_kw(power_kw) for power_kw in units_kw[index]])
        socs[index] = request.socs[index] - np.cumsum(drawn_kw * request.hours) / unit.energy_kwh
    return socs


def faults_in(plan: Plan, request: PlanRequest) -> list[str]:
    """Why the plan must not be used; empty if it may be."""
    if not all(np.isfinite(column).all() for column in plan.columns().values()):
        return ["it holds values that are not numbers"]
    rules = [*_grid_rules(plan, request), *_storage_rules(plan, request)]
    return [f"{fault} in period {np.argmin(holds) + 1}" for fault, holds in rules if not holds.all()]


def shortfalls_of(plan: Plan, request: PlanRequest) -> Iterator[str]:
    for index in request.planned_units:
        name = plan.unit_names[index]
        (low, high), final = request.final_soc_range(index), plan.socs[index, -1]
        if not low - _SOC_TOLERANCE <= final <= high + _SOC_TOLERANCE:
            yield f"{name} ends at SOC {final:.3f}, as near as it can get to {low:.3f}–{high:.3f}"


def _grid_rules(plan: Plan, request: PlanRequest) -> Iterator[_Rule]:
    project = request.project
    slack_kw = _POWER_TOLERANCE * project.pv.rating_kw
    p_kw, q_kvar = plan.pcc_p_kw, plan.pcc_q_kvar
    v_pu = np.array([project.grid.voltage_pu(p, q) for p, q in zip(p_kw, q_kvar, strict=True)])
    allowed_kva = project.grid.rating_kva if request.is_rolling else v_pu * project.planning_current_kva
    curtails = plan.curtailed_kw > slack_kw
    yield "voltage does not fit P and Q", abs(v_pu - plan.pcc_v_pu) <= _VOLTAGE_TOLERANCE_PU
    yield "voltage leaves its band", abs(v_pu - 1) <= project.grid.voltage_band_pu + _VOLTAGE_TOLERANCE_PU
    yield "current is above its limit", np.hypot(p_kw, q_kvar) <= allowed_kva + slack_kw
    yield "reactive power is above its limit", abs(q_kvar) <= project.pv.reactive_limit_kvar + slack_kw
    yield "curtailment is impossible", (plan.curtailed_kw >= -slack_kw) & (plan.curtailed_kw <= plan.pv_kw + slack_kw)
    yield "storage discharges while PV is curtailed", ~curtails | (plan.units_kw <= slack_kw).all(axis=0)


def _storage_rules(plan: Plan, request: PlanRequest) -> Iterator[_Rule]:
    project, true_socs = request.project, socs_after(plan.units_kw, request)
    slack_kw = _POWER_TOLERANCE * project.pv.rating_kw
    for index, (name, unit) in enumerate(project.storage.items()):
        soc, start, (low, high) = true_socs[index], request.socs[index], request.soc_range(index)
        allowed_kw = project.schedule.storage_share * unit.power_kw + slack_kw
        yield f"{name} is above its rating", abs(plan.units_kw[index]) <= allowed_kw
        yield f"{name}'s SOC does not fit its power", abs(soc - plan.socs[index]) <= _SOC_TOLERANCE
        inside = (soc >= min(low, start) - _SOC_TOLERANCE) & (soc <= max(high, start) + _SOC_TOLERANCE)
        yield f"{name} leaves its SOC range", inside
