"""The upper layer over the linear programme: Benders' cutting planes.

A day's cost is convex in the sizes, and each solve gives a plane that lies under it. The cheapest point over all planes
is the next to try, and also bounds the optimum from below. Planes hold whatever the equipment costs, so they are kept.
"""

import numpy as np
from scipy.optimize import linprog

from plcconfig.errors import OperationError, Problem
from plcconfig.project import Project
from sunkeel.series.series import Array
from sunkeel.studies.sizing.day_solver import DaySolver
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.sizes import Kind, Sizes, largest

_GAP = 1e-5  # of the sum of the days' costs, whatever their signs
_ROUNDS = 200
_FIRST_SHARE = 0.1  # of the largest sizes
_SMALLEST_SHARE = 1e-7


class PlaneSearch:
    def __init__(self, project: Project, days: Days, kinds: tuple[Kind, ...]) -> None:
        self._weights, self._largest = days.weights, largest(project, kinds).as_array()
        self._solvers = [DaySolver(project, kinds, days.step_s) for _ in range(len(days))]
        for index, solver in enumerate(self._solvers):
            solver.set_day(days.take([index]))
        self._costs: dict[Sizes, Array] = {}
        self._slopes: dict[Sizes, Array] = {}

    def operating_cost(self, sizes: Sizes) -> float:
        if sizes not in self._costs:
            dispatches = [solver.solve(sizes) for solver in self._solvers]
            self._costs[sizes] = np.array([each.cost for each in dispatches])
            self._slopes[sizes] = np.array([each.slopes for each in dispatches])
        return float(self._weights @ self._costs[sizes])

    def cheapest(self, yearly_prices: Array) -> Sizes:
        def total(sizes: Sizes) -> float:
            return float(yearly_prices @ sizes.as_array()) + self.operating_cost(sizes)

        self.operating_cost(Sizes())
        self.operating_cost(Sizes.from_array(_FIRST_SHARE * self._largest))
        for _ in range(_ROUNDS):
            trial, floor = self._lowest_point(yearly_prices)
            is_new = trial not in self._costs
            self.operating_cost(trial)
            best = min(self._costs, key=total)
            if not is_new or total(best) - floor <= _GAP * self._weights @ np.abs(self._costs[best]):
                return best
        raise _unsettled(f"{_ROUNDS} rounds were not enough")

    def _lowest_point(self, yearly_prices: Array) -> tuple[Sizes, float]:
        """The variables are the sizes, as shares of the largest, and then each day's cost."""
        days = np.eye(len(self._weights))
        planes = np.vstack([np.hstack([slopes * self._largest, -days]) for slopes in self._slopes.values()])
        heights = np.concatenate([self._slopes[at] @ at.as_array() - costs for at, costs in self._costs.items()])
        bounds = [(0, 1)] * len(self._largest) + [(None, None)] * len(days)
        found = linprog([*(yearly_prices * self._largest), *self._weights], planes, heights, bounds=bounds)
        if not found.success:
            raise _unsettled(found.message.rstrip("."))
        shares = found.x[: len(self._largest)]
        return Sizes.from_array(np.where(shares > _SMALLEST_SHARE, shares, 0) * self._largest), float(found.fun)


def _unsettled(cause: str) -> OperationError:
    remedy = "Check that prices and powers are in the right units."
    return OperationError(Problem("sizing", f"the search did not settle: {cause}", remedy))
