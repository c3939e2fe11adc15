"""Level 1 alone: the plans for a forecast."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from plcconfig.days import DAY_S
from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.planning.horizon import end_of_plan_s, period_edges_s
from sunkeel.planning.plan import Plan, PlanRequest
from sunkeel.planning.planner import make_plan
from sunkeel.series.series import Series

_DAY_LIMIT = 400


def schedule(project: Project, forecast: Series, *, progress: Callable[[float], None] | None = None) -> Plan:
    """Plans the forecast's whole span, one day at a time, each from the SOCs that the day before ended on.

    This is the published day plan, whatever the project's strategy.
    """
    span_s = forecast.end_s - forecast.start_s
    if span_s > _DAY_LIMIT * DAY_S:
        raise InputError(Problem("forecast", f"it spans more than {_DAY_LIMIT} days", "Split it into shorter files."))
    days: list[Plan] = []
    start_s, socs = forecast.start_s, tuple(unit.soc_initial for unit in project.units)
    while start_s < forecast.end_s:
        end_s = min(end_of_plan_s(project, start_s, forecast), forecast.end_s)
        days.append(make_plan(PlanRequest(project, period_edges_s(start_s, end_s), socs, forecast)))
        start_s, socs = end_s, tuple(days[-1].socs[:, -1].tolist())
        if progress:
            progress((end_s - forecast.start_s) / span_s)
    return _joined(days)


def _joined(days: list[Plan]) -> Plan:
    names = ("pv_kw", "curtailed_kw", "pcc_q_kvar", "pcc_v_pu", "units_kw", "socs")
    arrays: dict[str, Any] = {name: np.concatenate([getattr(day, name) for day in days], axis=-1) for name in names}
    edges_s = np.unique(np.concatenate([day.edges_s for day in days]))
    return replace(days[0], edges_s=edges_s, shortfalls=sum((day.shortfalls for day in days), ()), **arrays)


def summary_of(plan: Plan) -> dict[str, float]:
    summary = {
        "forecast_kwh": plan.energy_kwh(plan.pv_kw),
        "curtailed_kwh": plan.energy_kwh(plan.curtailed_kw),
        "peak_kva": plan.peak_kva,
        "voltage_max_pu": float(plan.pcc_v_pu.max()),
    }
    for name, power_kw in zip(plan.unit_names, plan.units_kw, strict=True):
        summary[f"{name}_discharged_kwh"] = plan.energy_kwh(np.maximum(power_kw, 0))
    return summary
