"""Counting a storage unit's cycles from its SOC."""

import numpy as np
import rainflow

from sunkeel.series.series import Array


def turning_points(socs: Array, gate_soc: float) -> list[float]:
    """The peaks and valleys that SOC then leaves by more than the gate, and the extreme that it last reached."""
    extremes = _local_extremes(socs[~np.isnan(socs)])
    has_moved = np.maximum.accumulate(extremes) - np.minimum.accumulate(extremes) > gate_soc
    if not has_moved.any():
        return []
    first = int(has_moved.argmax())
    is_rising = bool(extremes[first] > extremes[0])
    points = [float(extremes[:first].min() if is_rising else extremes[:first].max()), float(extremes[first])]
    for soc in extremes[first + 1 :].tolist():
        onward = soc - points[-1] if is_rising else points[-1] - soc
        if onward > 0:
            points[-1] = soc
        elif -onward > gate_soc:
            points.append(soc)
            is_rising = not is_rising
    return points


def depth_weighted_cycles(points: list[float], exponent: float) -> float:
    """Σ 0.5·|ΔSOC|^k between turning points: the full cycles that would age a battery as much."""
    return float(0.5 * np.sum(np.abs(np.diff(points)) ** exponent))


def rainflow_cycles(points: list[float]) -> float:
    """The number of cycles of any depth, by ASTM E1049."""
    return float(sum(count for _, _, count, _, _ in rainflow.extract_cycles(points)))


def _local_extremes(values: Array) -> Array:
    """Drops what lies on a slope or a plateau, which leaves Python's loop little to do."""
    distinct = values[np.diff(values, prepend=np.nan) != 0]
    rises = distinct[1:] > distinct[:-1]
    is_extreme = np.ones(len(distinct), dtype=bool)
    is_extreme[1:-1] = rises[1:] != rises[:-1]
    return np.asarray(distinct[is_extreme])
