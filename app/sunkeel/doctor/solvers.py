"""Gives each solver a problem with a known answer. The imports are part of the test, so they are inside it."""

from collections.abc import Iterator
from math import isclose

from plcconfig.days import HOUR_S
from plcconfig.sections.schedule import Schedule
from sunkeel.doctor.finding import Finding
from sunkeel.projects import load_project

_IDEAL_BATTERY = {
    "storage.battery.efficiency": 1,
    "storage.battery.soc_min": 0.2,
    "storage.battery.soc_initial": 0.2,
    "storage.battery.soc_max": 0.7,
    "sizing.battery.throughput_per_kwh": 0,
}


def check_ipopt(settings: Schedule) -> Iterator[Finding]:
    """With xy = 36, x + 4y is least at x = 12 and y = 3."""
    import pyomo.core as pyo

    from sunkeel.planning.solver import solve

    model = pyo.ConcreteModel()
    model.x, model.y = (pyo.Var(bounds=(1, 100), initialize=50) for _ in range(2))
    model.product = pyo.Constraint(expr=model.x * model.y == 36)
    model.cost = pyo.Objective(expr=model.x + 4 * model.y)
    solve(model, settings)
    remedy = "Install Sunkeel again." if settings.solver == "bundled" else "Set schedule.solver to 'bundled'."
    yield _verdict(f"Ipopt ({settings.solver})", pyo.value(model.cost), 24, remedy)


def check_highs() -> Iterator[Finding]:
    """100 kW costs 1 a kWh until noon and 2 after it: 3,600. Moving 100 kWh through a battery saves 100."""
    import numpy as np

    from sunkeel.studies.sizing.day_solver import DaySolver
    from sunkeel.studies.sizing.days import Days
    from sunkeel.studies.sizing.sizes import Sizes

    solver = DaySolver(load_project("site-1mw", _IDEAL_BATTERY), ("battery",), HOUR_S)
    prices = np.repeat([[1.0, 2.0]], 12, axis=1)
    solver.set_day(Days(np.zeros((1, 24)), np.full((1, 24), 100.0), prices, HOUR_S, np.ones(1), np.zeros(1)))
    yield _verdict("HiGHS", solver.solve(Sizes(battery_kw=50, battery_kwh=200)).cost, 3500, "Install Sunkeel again.")


def _verdict(solver: str, answer: float, expected: float, remedy: str) -> Finding:
    if isclose(answer, expected, rel_tol=1e-5):
        return Finding("ok", f"{solver} solved a test problem")
    return Finding("failed", f"{solver} answered {answer:g} to a problem whose answer is {expected:g}", remedy)
