"""The upper layer over a black box: a compass search on a grid of ratios. It finds a local optimum.

Each round's trials are fixed before any is run, so the result does not depend on the number of workers.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import product

import numpy as np

from plcconfig.project import Project
from sunkeel.studies.parallel import Workers
from sunkeel.studies.sizing.costs import Operation
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.layer import LowerLayer
from sunkeel.studies.sizing.sizes import KINDS, Kind, Sizes, largest

_Point = tuple[int, ...]  # for each size, its notches below the largest

_NOTCHES_A_HALVING = 8
_ABSENT = 10 * _NOTCHES_A_HALVING  # a thousandth of the largest is as good as nothing
_FINE_STRIDES, COARSE_STRIDES = (8, 4, 2, 1), (4,)
_STARTS = ((8, 8), (16, 24), (24, 16), (32, 40))
_NOTHING = (_ABSENT,) * 4

_Cost = Callable[[Sizes, Operation], float]


class PatternSearch:
    """It remembers every trial, so a search at other prices starts from the best of them."""

    def __init__(self, project: Project, days: Days, layer: LowerLayer, workers: Workers) -> None:
        self._operate, self._workers = partial(_operate, layer, project, days), workers
        self._largest = largest(project).as_array()
        self._operations: dict[Sizes, Operation] = {}
        self._points: dict[_Point, Sizes] = {}

    def operations(self, trials: Sequence[Sizes]) -> list[Operation]:
        new = [sizes for sizes in dict.fromkeys(trials) if sizes not in self._operations]
        self._operations |= zip(new, self._workers.map(self._operate, new), strict=True)
        return [self._operations[sizes] for sizes in trials]

    def cheapest(self, kinds: tuple[Kind, ...], cost: _Cost, strides: tuple[int, ...] = _FINE_STRIDES) -> Sizes:
        def total(point: _Point) -> float:
            return cost(self._points[point], self._operations[self._points[point]])

        absent = [at for index, kind in enumerate(KINDS) if kind not in kinds for at in (2 * index, 2 * index + 1)]
        self._try([_NOTHING, *(_point(dict.fromkeys(kinds, start)) for start in _STARTS)])
        allowed = [point for point in self._points if all(point[at] == _ABSENT for at in absent)]
        # From the best that has every unit: a unit that is not there cannot be grown by a ratio.
        best = min((p for p in allowed if all(_pair(p, kind)[0] < _ABSENT for kind in kinds)), key=total)
        for stride in strides:
            while (nearby := min([best, *self._try(_neighbours(best, kinds, stride))], key=total)) != best:
                best = nearby
        return self._points[min([*allowed, best], key=total)]

    def _try(self, points: Iterable[_Point]) -> list[_Point]:
        trials = {point: self._sizes(point) for point in points}
        self.operations(list(trials.values()))
        self._points |= trials
        return list(trials)

    def _sizes(self, point: _Point) -> Sizes:
        notches = np.array(point)
        sizes = np.where(notches < _ABSENT, self._largest * 0.5 ** (notches / _NOTCHES_A_HALVING), 0)
        return Sizes.from_array(sizes).without_useless()


def _operate(layer: LowerLayer, project: Project, days: Days, sizes: Sizes) -> Operation:
    return layer.operate(project, sizes, days)


def _pair(point: _Point, kind: Kind) -> _Point:
    return point[:2] if kind == "battery" else point[2:]


def _point(pairs: dict[Kind, _Point]) -> _Point:
    present = {kind: pair for kind, pair in pairs.items() if max(pair) < _ABSENT}
    return tuple(max(notches, 0) for kind in KINDS for notches in present.get(kind, (_ABSENT, _ABSENT)))


def _neighbours(point: _Point, kinds: tuple[Kind, ...], stride: int) -> Iterable[_Point]:
    """Each unit with more or less power, energy or both, as one is often of no use without the other."""
    pairs = {kind: _pair(point, kind) for kind in KINDS}
    for kind, (power, energy), step in product(kinds, ((1, 0), (0, 1), (1, 1)), (stride, -stride)):
        yield _point(pairs | {kind: (pairs[kind][0] + power * step, pairs[kind][1] + energy * step)})
