"""Tries sizes under the controller on a PV record: on all of it, or quickly on a sample of its ramps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import ceil, sqrt

import numpy as np

from plcconfig.days import DAY_S, HOUR_S, day_around
from plcconfig.project import Project
from sunkeel.series.series import Array, Series
from sunkeel.studies.parallel import Workers
from sunkeel.studies.profit import YEAR_DAYS
from sunkeel.studies.simulation import simulate
from sunkeel.studies.sizing.costs import investment_cost, step_rule, swing_kw
from sunkeel.studies.sizing.resized import resized, without_plan
from sunkeel.studies.sizing.sizes import Sizes

_STRETCH_SCANS = 1800
_SAMPLE_OF_A_DAY = 4  # stretches; it grows with the root of the number of days
_LARGEST_SAMPLE = 24


@dataclass(frozen=True)
class Trial:
    """Costs and energy are a year's."""

    sizes: Sizes
    is_met: bool
    ramp_compliance: float
    investment_cost: float
    curtailed_kwh: float
    curtailment_cost: float
    total_cost: float
    worst_swing_kw: float
    broken_scans: int  # in the record, and not a year's

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better: those that meet the target by their cost, then the rest by how near they come."""
        return -1.0 if self.is_met else -self.ramp_compliance, self.total_cost


class Trials:
    """`pv` is at the project's scan. Each piece of it starts from the initial SOCs."""

    def __init__(
        self,
        project: Project,
        pv: Series,
        target: float,
        workers: Workers,
        on_trial: Callable[[], None],
        *,
        sampled: bool = False,
    ) -> None:
        self.scans = len(pv.values)
        self._project, self._target, self._workers, self._on_trial = project, target, workers, on_trial
        self._a_year = YEAR_DAYS / max((pv.end_s - pv.start_s) / DAY_S, 1.0)
        self._daylight_h = np.count_nonzero(pv.values > step_rule(project, pv.step_s).daylight_kw) * pv.step_s / HOUR_S
        sample = _sample(project, pv) if sampled else []
        self.is_sample = bool(sample)
        self._plant = without_plan(project) if sample else project
        self._pieces, self._weights = zip(*(sample or [(day, 1.0) for day in _days(project, pv)]), strict=True)
        self._known: dict[Sizes, Trial] = {}

    def of(self, sizes: Sizes) -> Trial:
        if sizes not in self._known:
            runs = self._workers.map(partial(_run, resized(self._plant, sizes)), self._pieces)
            amounts, swings_kw = zip(*runs, strict=True)
            broken_scans, daylight_h, curtailed_kwh, lost = (np.array(self._weights) @ np.array(amounts)).tolist()
            breached_h = broken_scans * self._plant.control.scan_s / HOUR_S
            daylight_h = self._daylight_h if self.is_sample else daylight_h
            compliance = max(1 - breached_h / daylight_h, 0.0) if daylight_h else 1.0
            price, loss = investment_cost(self._project, sizes), self._a_year * lost
            self._known[sizes] = Trial(
                sizes,
                compliance >= self._target,
                compliance,
                price,
                self._a_year * curtailed_kwh,
                loss,
                price + loss,
                float(np.fmax.reduce(swings_kw)),
                round(broken_scans),
            )
            self._on_trial()
        return self._known[sizes]


def raw_swing_kw(project: Project, pv: Series) -> Array:
    """With no storage and no control."""
    swing: Array = swing_kw(pv.values[np.newaxis], step_rule(project, pv.step_s).window_steps)[0]
    return swing


def _run(plant: Project, pv: Series) -> tuple[tuple[float, ...], float]:
    """What adds up (broken scans, hours of daylight, curtailed energy and its worth), and the worst swing."""
    outcome = simulate(plant, pv)
    curtailed_kwh = (pv.values - outcome.trace.columns["pv_kw"]) * pv.step_s / HOUR_S
    minutes, minute_of = np.unique(pv.times_s // 60, return_inverse=True)
    prices = np.array([plant.tariff.price_at(plant.site.hour_of_day(60 * minute)) for minute in minutes.tolist()])
    worth = curtailed_kwh @ (prices.clip(0)[minute_of] + plant.sizing.surplus_penalty_per_kwh)
    scores = outcome.scores
    amounts = scores["broken_scans"], scores["daylight_h"], float(curtailed_kwh.sum()), float(worth)
    return amounts, scores["worst_swing_kw"]


def _days(project: Project, pv: Series) -> list[Series]:
    cuts = [0]
    while cuts[-1] < len(pv.values):
        midnight_s = day_around(pv.start_s + (cuts[-1] + 0.5) * pv.step_s, project.site.zone)[1]
        cuts.append(max(round((midnight_s - pv.start_s) / pv.step_s), cuts[-1] + 1))
    return _between(pv, cuts)


def _sample(project: Project, pv: Series) -> list[tuple[Series, float]]:
    """Weighted stretches, drawn in proportion to the breaches in them. Empty if a sample would save little."""
    count = min(_SAMPLE_OF_A_DAY * ceil(sqrt((pv.end_s - pv.start_s) / DAY_S)), _LARGEST_SAMPLE)
    cuts = range(0, len(pv.values), _STRETCH_SCANS)
    is_breach = raw_swing_kw(project, pv) > step_rule(project, pv.step_s).tolerated_kw
    if len(cuts) <= 2 * count or not is_breach.any():
        return []
    breaches, stretches = np.add.reduceat(is_breach.astype(np.intp), cuts), _between(pv, [*cuts, len(pv.values)])
    order, share = np.argsort(breaches, kind="stable"), breaches.sum() / count
    drawn = order[np.searchsorted(np.cumsum(breaches[order]), share * (np.arange(count) + 0.5))]
    return [
        (stretches[index], float(times * share / breaches[index]))
        for index, times in zip(*np.unique(drawn, return_counts=True), strict=True)
    ]


def _between(pv: Series, cuts: Sequence[int]) -> list[Series]:
    return [Series(pv.start_s + first * pv.step_s, pv.step_s, pv.values[first:last]) for first, last in pairwise(cuts)]
