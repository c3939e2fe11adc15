"""The upper layer: the best sizes of each option on the typical days, and how they answer to size and prices."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from itertools import product
from operator import or_

import numpy as np

from plcconfig.project import Project
from sunkeel.series.series import Array
from sunkeel.studies.parallel import Workers
from sunkeel.studies.sizing.costs import Operation, investment_cost, yearly_prices
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.layer import LowerLayer
from sunkeel.studies.sizing.optimal import OptimalLayer
from sunkeel.studies.sizing.pattern_search import COARSE_STRIDES, PatternSearch
from sunkeel.studies.sizing.plane_search import COARSE, PlaneSearch
from sunkeel.studies.sizing.result import CurvePoint, Sensitivity, saving_share
from sunkeel.studies.sizing.sizes import KINDS, OPTIONS, Sizes, largest

_EQUIPMENT, _RUNNING = ("battery", "supercapacitor"), ("energy", "ramp penalty")
_FACTORS = (0.5, 1.5)
_MULTIPLES = (0, 0.5, 0.75, 1, 1.25, 1.5, 2)
_TRIAL_SHARE = 0.1  # of the largest, for a unit that was not chosen


@dataclass(frozen=True)
class Choice:
    sizes: dict[str, Sizes] = field(default_factory=dict)
    curves: dict[str, tuple[CurvePoint, ...]] = field(default_factory=dict)
    sensitivity: tuple[Sensitivity, ...] = ()

    def __or__(self, other: "Choice") -> "Choice":
        return Choice(self.sizes | other.sizes, self.curves | other.curves, self.sensitivity + other.sensitivity)


def choose_by_planes(project: Project, days: Days, workers: Workers, progress: Callable[[float], None]) -> Choice:
    """For the optimal layer. Each search is one task, as its solves build on each other; the longest goes first."""
    searches = [partial(_hybrid, project, days), *(partial(_single, project, days, name) for name in KINDS)]
    choice = reduce(or_, workers.map(_run, searches, lambda share: progress(share / 2)), Choice({"none": Sizes()}))
    changes, start = product(_RUNNING, _FACTORS), choice.sizes["hybrid"]
    searches = [partial(_at_running_price, project, days, start, *change) for change in changes]
    return reduce(or_, workers.map(_run, searches, lambda share: progress((1 + share) / 2)), choice)


def choose_by_pattern(
    project: Project, days: Days, layer: LowerLayer, workers: Workers, progress: Callable[[float], None]
) -> Choice:
    """For any layer. At other prices it is taken to operate as before, so its runs are only priced anew."""
    search, changes = PatternSearch(project, days, layer, workers), list(product(_EQUIPMENT + _RUNNING, _FACTORS))
    sizes, sensitivity, stages = {}, [], len(OPTIONS) + len(changes) + 1
    for name, kinds in OPTIONS.items():
        sizes[name] = search.cheapest(kinds, partial(_total_cost, project, "", 1.0))
        progress(len(sizes) / stages)
    for price, factor in changes:
        best = search.cheapest(KINDS, cost := partial(_total_cost, project, price, factor), COARSE_STRIDES)
        without, total = map(cost, (Sizes(), best), search.operations([Sizes(), best]))
        sensitivity.append(Sensitivity(price, factor, best, total, saving_share(without, total)))
        progress((len(sizes) + len(sensitivity)) / stages)
    curves = _curves(project, sizes["hybrid"], lambda trials: [o.operating_cost for o in search.operations(trials)])
    return Choice(sizes, curves, tuple(sensitivity))


def _run(task: Callable[[], Choice]) -> Choice:
    return task()


def _single(project: Project, days: Days, name: str) -> Choice:
    return Choice({name: PlaneSearch(project, days, OPTIONS[name]).cheapest(yearly_prices(project))})


def _hybrid(project: Project, days: Days) -> Choice:
    search = PlaneSearch(project, days, KINDS)
    best = search.cheapest(yearly_prices(project))
    curves = _curves(project, best, lambda trials: list(map(search.operating_cost, trials)))
    sensitivity = tuple(_sized_anew(search, project, days, best, *change) for change in product(_EQUIPMENT, _FACTORS))
    return Choice({"hybrid": best}, curves, sensitivity)


def _at_running_price(project: Project, days: Days, start: Sizes, price: str, factor: float) -> Choice:
    if price == "energy":
        days = replace(days, price=factor * days.price)
    else:
        penalty = {"ramp_penalty_per_kwh": factor * project.sizing.ramp_penalty_per_kwh}
        project = project.model_copy(update={"sizing": project.sizing.model_copy(update=penalty)})
    return Choice(sensitivity=(_sized_anew(PlaneSearch(project, days, KINDS), project, days, start, price, factor),))


def _sized_anew(
    search: PlaneSearch, project: Project, days: Days, start: Sizes, price: str, factor: float
) -> Sensitivity:
    best = search.cheapest(prices := _equipment_prices(project, price, factor), start, COARSE)
    total = float(prices @ best.as_array()) + search.operating_cost(best)
    without = OptimalLayer().operate(project, Sizes(), days).operating_cost
    return Sensitivity(price, factor, best, total, saving_share(without, total))


def _equipment_prices(project: Project, price: str, factor: float) -> Array:
    return np.asarray(yearly_prices(project) * np.repeat([factor if price == name else 1 for name in _EQUIPMENT], 2))


def _total_cost(project: Project, price: str, factor: float, sizes: Sizes, operation: Operation) -> float:
    changed = {"energy": operation.purchase_cost + operation.end_of_day_cost, "ramp penalty": operation.ramp_cost}
    investment = float(_equipment_prices(project, price, factor) @ sizes.as_array())
    return investment + operation.operating_cost + (factor - 1) * changed.get(price, 0.0)


def _curves(
    project: Project, best: Sizes, operating_costs: Callable[[list[Sizes]], list[float]]
) -> dict[str, tuple[CurvePoint, ...]]:
    """Each size in turn, with the others held. A unit that was not chosen is tried at a small size."""
    curves, most = {}, largest(project)
    for kind in KINDS:
        names, limits = (f"{kind}_kw", f"{kind}_kwh"), most.of(kind)
        held = best.of(kind) if best.has(kind) else [_TRIAL_SHARE * limit for limit in limits]
        base = replace(best, **dict(zip(names, held, strict=True)))
        for name, size, limit in zip(names, held, limits, strict=True):
            values = sorted({min(multiple * size, limit) for multiple in _MULTIPLES})
            trials = [replace(base, **{name: value}) for value in values]
            costs = zip(values, map(partial(investment_cost, project), trials), operating_costs(trials), strict=True)
            curves[name] = tuple(CurvePoint(value, bought, run, bought + run) for value, bought, run in costs)
    return curves
