"""A few weighted days that stand for the year."""

import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.vq import kmeans2

from plcconfig.project import Project
from sunkeel.series.series import Array
from sunkeel.studies.sizing.costs import idle_operation
from sunkeel.studies.sizing.days import Days

_PARTS = 8  # of a day, in its profile
_RESTARTS = 10


def typical_days(project: Project, year: Days) -> tuple[Days, float]:
    """Real days, since a mean of days has no ramps. Also returns the start of the worst ramp day, which is among them.

    That day stands only for itself. K-means groups the others, and each group's most central day takes its weight.
    """
    singles = replace(year, weights=np.ones(len(year)))
    idle = [idle_operation(project, singles.take([index])) for index in range(len(year))]
    steepest_kw = np.abs(np.diff(year.pv_kw - year.load_kw)).max(axis=1)
    worst = max(range(len(year)), key=lambda index: (idle[index].ramp_excess_kwh, steepest_kw[index]))
    if len(year) <= (count := project.sizing.typical_days):
        return year, float(year.starts_s[worst])
    costs = np.array([[each.operating_cost, *each.terms.values()] for each in idle])
    features = np.hstack([costs, _profiles(year)])
    others = np.delete(np.arange(len(year)), worst)
    groups = _groups(features[others], count - 1, project.simulation.seed)
    weights = {worst: year.weights[worst]}
    for members in (others[groups == group] for group in np.unique(groups)):
        central = np.linalg.norm(features[members] - features[members].mean(axis=0), axis=1).argmin()
        weights[int(members[central])] = year.weights[members].sum()
    chosen = sorted(weights)
    typical = replace(year.take(chosen), weights=np.array([weights[index] for index in chosen]))
    return typical, float(year.starts_s[worst])


def _profiles(year: Days) -> Array:
    """What the net load of each part of the day is worth. Being money, like the costs, it needs no scaling."""
    worth = (year.load_kw - year.pv_kw) * year.price
    return np.asarray(worth.reshape(len(year), _PARTS, -1).mean(axis=2) * 24 / _PARTS)


def _groups(features: Array, count: int, seed: int) -> NDArray[np.intp]:
    """The tightest of several seeded runs."""
    distinct, groups = np.unique(features, axis=0, return_inverse=True)
    if len(distinct) <= count:
        return groups.ravel()
    random = np.random.default_rng([seed, 4])
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # an empty group only means fewer days
        runs = [kmeans2(features, count, iter=30, minit="++", seed=random) for _ in range(_RESTARTS)]
    return np.asarray(min(runs, key=lambda run: np.square(features - run[0][run[1]]).sum())[1], dtype=np.intp)
