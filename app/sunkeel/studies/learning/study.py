"""Trains a policy on four days in five, and scores it on the fifth beside idle storage, a rule and the bound."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from math import nan
from typing import Any

import numpy as np

from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.control.policy import Policy
from sunkeel.extras import require_extra
from sunkeel.studies.learning.rule import rule_for
from sunkeel.studies.profit import YEAR_DAYS
from sunkeel.studies.sizing.costs import Operation, idle_operation
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.optimal import OptimalLayer
from sunkeel.studies.sizing.plants import operated
from sunkeel.studies.sizing.sizes import Sizes

POLICY_LABELS = {"idle": "Idle storage", "rule": "Simple rule", "ddpg": "Learned policy", "bound": "Perfect foresight"}

_HELD_OUT_EVERY = 5  # not 7, so that every weekday is on both sides
_CURVE_POINTS = 8
_CURVE_DAYS = 32
_TRAINING_SHARE = 0.9  # of the progress bar
_LEAST_GAIN = 1e-6


@dataclass(frozen=True)
class CurvePoint:
    steps: int
    gain: float  # a year's, over idle storage, on a sample of the training days


@dataclass(frozen=True)
class Learning:
    policy: Policy
    sizes: Sizes
    training_days: int
    scored_days: int
    operations: dict[str, Operation]  # of each of POLICY_LABELS on the scored days, scaled to a year
    curve: tuple[CurvePoint, ...]

    def summary(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        return {
            "steps": self.curve[-1].steps,
            "training_days": self.training_days,
            "scored_days": self.scored_days,
            "sizes": asdict(self.sizes),
            "policies": {name: self._figures(name) for name in POLICY_LABELS},
            "curve": list(map(asdict, self.curve)),
        }

    def _figures(self, name: str) -> dict[str, float]:
        operation, gain, most = self.operations[name], self._gain(name), self._gain("bound")
        return {
            "operating_cost": operation.operating_cost,
            "gain": gain,
            "share_of_bound": gain / most if most > _LEAST_GAIN else nan,
            **operation.ramp_scores,
            **operation.terms,
        }

    def _gain(self, name: str) -> float:
        return self.operations["idle"].operating_cost - self.operations[name].operating_cost


def own_sizes(project: Project) -> Sizes:
    """The project's units, added up by kind."""
    kinds = ([unit for unit in project.units if unit.is_supercapacitor == is_fast] for is_fast in (False, True))
    totals = ([sum(unit.power_kw for unit in units), sum(unit.energy_kwh for unit in units)] for units in kinds)
    return Sizes.from_array(np.array(list(totals), dtype=np.float64).ravel())


def split(year: Days) -> tuple[Days, Days]:
    """The days to train on, and those to score on."""
    if len(year) < 2:
        raise InputError(Problem("series", "one day cannot be both learned from and scored", "Give two or more days."))
    is_scored = np.arange(len(year)) % _HELD_OUT_EVERY == 1
    return year.take(np.flatnonzero(~is_scored)), _as_a_year(year.take(np.flatnonzero(is_scored)))


def learn(
    project: Project, year: Days, sizes: Sizes, steps: int, seed: int, progress: Callable[[float], None] | None = None
) -> Learning:
    """`sizes` are only scored at: training draws its own. The policy is the last one, never the best of several."""
    require_extra("rl", "learn")
    from sunkeel.studies.learning.ddpg import Learner

    (training, scored), report = split(year), progress or (lambda _: None)
    operations = {
        "idle": idle_operation(project, scored),
        "bound": OptimalLayer().operate(project, sizes, scored),  # first, as it may refuse the project
        "rule": operated(project, sizes, scored, rule_for(project, training)),
    }
    watched = _as_a_year(training.take(np.unique(np.linspace(0, len(training) - 1, _CURVE_DAYS).astype(np.intp))))
    idle_cost, curve = idle_operation(project, watched).operating_cost, []
    learner = Learner(project, training, steps, seed)
    for point in range(1, _CURVE_POINTS + 1):
        report(1 - _TRAINING_SHARE * (1 - learner.steps_done / steps))
        learner.train_until(steps * point // _CURVE_POINTS)
        actor = partial(learner.policy().powers_kw, project)
        curve.append(
            CurvePoint(learner.steps_done, idle_cost - operated(project, sizes, watched, actor).operating_cost)
        )
    operations["ddpg"] = operated(project, sizes, scored, actor)
    return Learning(learner.policy(), sizes, len(training), len(scored), operations, tuple(curve))


def _as_a_year(days: Days) -> Days:
    return replace(days, weights=days.weights * YEAR_DAYS / days.weights.sum())
