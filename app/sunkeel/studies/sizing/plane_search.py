"""The upper layer over the linear programme: Benders' cutting planes.

A day's cost is convex in the sizes, and each solve gives a plane that lies under it. The cheapest point on the planes,
near the best so far, is the next to try. Planes hold whatever the equipment costs, so they are kept.
"""

import numpy as np
from scipy.optimize import linprog

from plcconfig.errors import OperationError, Problem
from plcconfig.project import Project
from sunkeel.series.series import Array
from sunkeel.studies.sizing.day_solver import DaySolver
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.sizes import Kind, Sizes, largest

_FINE, COARSE = 1e-4, 1e-3  # the gap at which to stop, as a share of the sum of the days' costs, whatever their signs
_ROUNDS = 200
_FIRST_SHARE = 0.2  # of the largest sizes
_REACH = 0.4  # of each size; a long jump is slow to solve, and teaches little
_LEAST_REACH = 0.03  # of the largest
_SMALLEST_SHARE = 1e-7


class PlaneSearch:
    def __init__(self, project: Project, days: Days, kinds: tuple[Kind, ...]) -> None:
        self._weights, self._largest = days.weights, largest(project, kinds).as_array()
        # Each solver holds some 25 MB at 1 min. Sharing one between the days makes the search 40% slower.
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

    def cheapest(self, yearly_prices: Array, start: Sizes | None = None, gap: float = _FINE) -> Sizes:
        """Without a `start`, it goes on from the best point so far."""

        def total(sizes: Sizes) -> float:
            return float(yearly_prices @ sizes.as_array()) + self.operating_cost(sizes)

        if start or not self._costs:
            self.operating_cost(start or Sizes.from_array(_FIRST_SHARE * self._largest))
        for _ in range(_ROUNDS):
            best = min(self._costs, key=total)
            trial, floor = self._lowest_point(yearly_prices, near=best)
            if trial in self._costs or total(best) - floor <= gap * self._weights @ np.abs(self._costs[best]):
                return best.without_useless()
            self.operating_cost(trial)
        raise _unsettled(f"{_ROUNDS} rounds were not enough")

    def _lowest_point(self, yearly_prices: Array, near: Sizes) -> tuple[Sizes, float]:
        """The variables are the sizes, as shares of the largest, and then each day's cost."""
        days = np.eye(len(self._weights))
        planes = np.vstack([np.hstack([slopes * self._largest, -days]) for slopes in self._slopes.values()])
        heights = np.concatenate([self._slopes[at] @ at.as_array() - costs for at, costs in self._costs.items()])
        centre = np.divide(near.as_array(), self._largest, out=np.zeros_like(self._largest), where=self._largest > 0)
        reach = np.maximum(_REACH * centre, _LEAST_REACH)
        bounds = [*np.clip([centre - reach, centre + reach], 0, 1).T, *[(None, None)] * len(days)]
        found = linprog([*(yearly_prices * self._largest), *self._weights], planes, heights, bounds=bounds)
        if not found.success:
            raise _unsettled(found.message.rstrip("."))
        shares = found.x[: len(self._largest)]
        return Sizes.from_array(np.where(shares > _SMALLEST_SHARE, shares, 0) * self._largest), float(found.fun)


def _unsettled(cause: str) -> OperationError:
    remedy = "Check that prices and powers are in the right units."
    return OperationError(Problem("sizing", f"the search did not settle: {cause}", remedy))
