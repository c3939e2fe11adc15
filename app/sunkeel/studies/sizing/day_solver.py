"""Solves the day's linear programme with HiGHS, again and again with other data.

Pyomo compiles the model to a matrix, which goes straight to highspy. Pyomo's own HiGHS interface captures the solver's
output through pipes and threads, which can deadlock.
"""

from collections import defaultdict
from functools import lru_cache
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from plcconfig.days import HOUR_S
from plcconfig.errors import InputError, OperationError, Problem
from plcconfig.project import Project
from sunkeel.series.series import Array
from sunkeel.studies.sizing.costs import end_of_day_prices, export_price, step_rule
from sunkeel.studies.sizing.day_model import day_model
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.sizes import SIZE_NAMES, Kind, Sizes, offer_of, unit_of

_WINDOW_STEP_LIMIT = 15


class Dispatch(NamedTuple):
    """`slopes` is how the day's cost changes with each of the sizes."""

    cost: float
    slopes: Array
    battery_kw: Array
    supercap_kw: Array
    curtailed_kw: Array


class _Matrix(NamedTuple):
    """`columns` gives each variable's places in the matrix, step by step."""

    rows: Any
    row_lower: Array
    row_upper: Array
    columns: dict[str, NDArray[np.intp]]


class DaySolver:
    """Each solve starts from the last one's basis, which makes a small change quick."""

    def __init__(self, project: Project, kinds: tuple[Kind, ...], step_s: float) -> None:
        self._project, self._kinds, self._rule = project, kinds, step_rule(project, step_s)
        if self._rule.window_steps > _WINDOW_STEP_LIMIT:
            cause = f"the ramp window spans {self._rule.window_steps} steps"
            raise InputError(Problem("sizing.step_s", cause, f"Raise it until they are {_WINDOW_STEP_LIMIT} or fewer."))
        efficiencies = tuple((kind, unit_of(project, kind).efficiency) for kind in kinds)
        matrix = _compiled(step_s, self._rule.window_steps, efficiencies)
        self._columns, count = matrix.columns, matrix.rows.shape[1]
        self._all = np.arange(count, dtype=np.int32)
        self._lower, self._upper = np.zeros(count), np.full(count, np.inf)
        self._lower_by_size, self._upper_by_size = np.zeros((2, count, len(SIZE_NAMES)))
        self._set_limits(step_s)
        self._highs = highspy.Highs()
        for option, value in (("output_flag", False), ("threads", 1), ("solver", "simplex")):
            self._highs.setOptionValue(option, value)
        self._highs.addVars(count, self._lower, self._upper)
        rows = matrix.rows
        self._highs.addRows(
            rows.shape[0], matrix.row_lower, matrix.row_upper, rows.nnz, rows.indptr, rows.indices, rows.data
        )

    def set_day(self, day: Days) -> None:
        """`day` holds one day."""
        project, at, settings = self._project, self._columns, self._project.sizing
        self._lower[at["net_pv_kw"]] = self._upper[at["net_pv_kw"]] = day.pv_kw[0] - day.load_kw[0]
        self._upper[at["curtailed_kw"]] = day.pv_kw[0] * settings.curtail
        prices = np.zeros(len(self._all))
        prices[at["bought_kw"]], prices[at["exported_kw"]] = day.price[0], -export_price(project, day)[0]
        prices[at["curtailed_kw"]] = settings.surplus_penalty_per_kwh
        prices[at["rise_kw"]] = prices[at["fall_kw"]] = settings.ramp_penalty_per_kwh
        for kind in self._kinds:
            wear = offer_of(project, kind).throughput_per_kwh
            prices[at[f"{kind}.charge_kw"]] = prices[at[f"{kind}.discharge_kw"]] = wear
        prices *= day.step_s / HOUR_S
        for kind in self._kinds:
            prices[at[f"{kind}.short_kwh"]], prices[at[f"{kind}.over_kwh"]] = end_of_day_prices(project, day, kind)
        self._highs.changeColsCost(len(prices), self._all, prices)

    def solve(self, sizes: Sizes) -> Dispatch:
        highs, given = self._highs, sizes.as_array()
        lower, upper = self._lower + self._lower_by_size @ given, self._upper + self._upper_by_size @ given
        highs.changeColsBounds(len(lower), self._all, lower, upper)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:  # a stale basis can be ill-conditioned
            highs.clearSolver()
            highs.run()
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            cause = f"HiGHS found no optimum ({highs.modelStatusToString(status)})"
            raise OperationError(Problem("sizing", cause, "Check that prices and powers are in the right units."))
        solution = highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.col_dual)
        slopes = duals.clip(min=0) @ self._lower_by_size + duals.clip(max=0) @ self._upper_by_size
        at = self._columns
        curtailed_kw = values[at["curtailed_kw"]]
        battery_kw, supercap_kw = (
            values[at[f"{kind}.discharge_kw"]] - values[at[f"{kind}.charge_kw"]]
            if kind in self._kinds
            else np.zeros_like(curtailed_kw)
            for kind in ("battery", "supercap")
        )
        return Dispatch(highs.getObjectiveValue(), slopes, battery_kw, supercap_kw, curtailed_kw)

    def _set_limits(self, step_s: float) -> None:
        at = self._columns

        def limit(variable: str, size: str, low: float, high: float) -> None:
            column = SIZE_NAMES.index(size)
            self._upper[at[variable]] = 0
            self._lower_by_size[at[variable], column], self._upper_by_size[at[variable], column] = low, high

        self._lower[at["allowed_kw"]], self._upper[at["allowed_kw"]] = -self._rule.limit_kw, self._rule.limit_kw
        self._lower[at["lowest_kw"]] = -np.inf
        for kind in self._kinds:
            unit = unit_of(self._project, kind)
            start = min(max(unit.soc_initial, unit.soc_min), unit.soc_max)
            limit(f"{kind}.charge_kw", f"{kind}_kw", 0, 1)
            limit(f"{kind}.discharge_kw", f"{kind}_kw", 0, 1)
            limit(f"{kind}.stored_kwh", f"{kind}_kwh", unit.soc_min - start, unit.soc_max - start)
        share = self._project.sizing.battery.ramp_share * step_s / 60
        limit("battery.change_kw", "battery_kw", -share, share)


@lru_cache(maxsize=4)
def _compiled(step_s: float, window_steps: int, efficiencies: tuple[tuple[str, float], ...]) -> _Matrix:
    model = day_model(step_s, window_steps, dict(efficiencies))
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    places = defaultdict(list)
    for column, variable in enumerate(form.columns):
        places[variable.parent_component().name].append((variable.index() or 0, column))
    columns = defaultdict[str, NDArray[np.intp]](lambda: np.zeros(0, dtype=np.intp))  # a variable may be left out
    columns.update({name: np.array([column for _, column in sorted(found)]) for name, found in places.items()})
    sides, limits = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=np.float64)
    return _Matrix(form.A.tocsr(), np.where(sides > 0, -np.inf, limits), np.where(sides < 0, np.inf, limits), columns)
