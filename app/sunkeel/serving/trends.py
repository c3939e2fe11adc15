"""Answers a client's request for trends from the historian."""

from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sunkeel.historian.database import to_ms
from sunkeel.historian.queries import Buckets, History
from sunkeel.historian.resolutions import RAW, WIDTHS_MS
from sunkeel.protocol.history import Curve, TrendReply, TrendRequest


class _Stretch(NamedTuple):
    timeline: int
    from_s: float
    to_s: float


def read_trend(historian: Path, request: TrendRequest, scan_s: float) -> TrendReply:
    """It blocks on the disk. One resolution serves the whole reply, so that there is no seam in it."""
    width_s = max((request.to_s - request.from_s) / request.points, scan_s)
    parts: dict[str, list[Buckets]] = {tag: [] for tag in request.tags}
    with History(historian) as history:
        stretches = _stretches(history, request.from_s, request.to_s)
        if resolution_ms := _resolution_ms(history, stretches, width_s):
            width_s = ceil(to_ms(width_s) / resolution_ms) * resolution_ms / 1000
        for timeline, from_s, to_s in stretches:
            found = history.buckets(timeline, list(parts), from_s, to_s, width_s, resolution_ms)
            for tag, buckets in zip(parts, found, strict=True):
                parts[tag].append(buckets)
    return TrendReply(width_s=width_s, curves={tag: _joined(buckets) for tag, buckets in parts.items()})


def _stretches(history: History, from_s: float, to_s: float) -> list[_Stretch]:
    """Older timelines fill the time before the newest began: a clock set back must not hide the past."""
    stretches = []
    for line in reversed(history.timelines()):
        if line.first_s < to_s and line.last_s >= from_s and from_s < to_s:
            stretches.append(_Stretch(line.id, max(from_s, line.first_s), to_s))
        to_s = min(to_s, line.first_s)
    return stretches[::-1]


def _resolution_ms(history: History, stretches: list[_Stretch], width_s: float) -> int:
    """The coarsest that is fine enough or, where that has been pruned, the next that reaches furthest back."""
    resolutions = (RAW, *WIDTHS_MS)
    wanted = max(each for each in resolutions if each <= to_ms(width_s))

    def missing_s(resolution_ms: int) -> float:
        return sum(
            max(min(history.kept_from_s(timeline, resolution_ms), to_s) - from_s, 0)
            for timeline, from_s, to_s in stretches
        )

    return min((each for each in resolutions if each >= wanted), key=missing_s)


def _joined(parts: list[Buckets]) -> Curve:
    columns = np.concatenate([np.empty((4, 0)), *map(np.array, parts)], axis=1)
    return Curve(**dict(zip(Buckets._fields, columns.tolist(), strict=True)))
