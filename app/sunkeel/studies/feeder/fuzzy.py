"""The fuzzy controller that picks how long a supercapacitor holds its power (Chen et al. 2018, table 1)."""

from itertools import pairwise

_SHORTEST_MIN, _LONGEST_MIN = 1, 10

# Rows run from no tracking error to the largest; columns from full discharge to full charge. 1 is the shortest step.
_RULES = (
    (1, 4, 5, 6, 5, 4, 1),
    (1, 3, 5, 6, 1, 3, 1),
    (1, 3, 3, 4, 1, 3, 1),
    (1, 2, 3, 4, 1, 2, 1),
    (1, 2, 2, 3, 1, 2, 1),
    (1, 1, 2, 3, 1, 2, 1),
    (1, 1, 1, 1, 1, 1, 1),
)
_INPUT_SETS, _OUTPUT_SETS = 7, 6


def fuzzy_step_min(power: float, error: float) -> float:
    """`power` runs from -1 (full charge) to 1 (full discharge) and `error` from 0 to 1; beyond is taken as the end."""
    strengths = [0.0] * _OUTPUT_SETS
    columns = _memberships((1 - power) / 2)
    for row, of_error in _memberships(error):
        for column, of_power in columns:
            output = _RULES[row][column] - 1
            strengths[output] = max(strengths[output], min(of_error, of_power))
    return _SHORTEST_MIN + (_LONGEST_MIN - _SHORTEST_MIN) * _centroid(strengths) / (_OUTPUT_SETS - 1)


def _memberships(share: float) -> tuple[tuple[int, float], tuple[int, float]]:
    """The two neighbouring triangles that a share of the input's range falls in, and how far it belongs to each."""
    position = min(max(share, 0.0), 1.0) * (_INPUT_SETS - 1)
    lower = min(int(position), _INPUT_SETS - 2)
    return (lower, lower + 1 - position), (lower + 1, position - lower)


def _centroid(heights: list[float]) -> float:
    """Of the union of triangles that peak at 0, 1, 2... and are cut off at these heights.

    Only neighbours overlap, so the union is the trapezoids less their overlaps, and each of those is symmetric.
    """
    area = moment = 0.0
    for peak, (left, height) in enumerate(pairwise([0.0, *heights])):
        if height:
            shared = min(left, height, 0.5)
            trapezoid, overlap = height * (2 - height), shared * (1 - shared)
            area += trapezoid - overlap
            moment += trapezoid * peak - overlap * (peak - 0.5)
    return moment / area
