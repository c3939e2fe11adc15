"""Answers a client's request for trends from the historian."""

from math import ceil
from pathlib import Path

from sunkeel.historian.coverage import Coverage
from sunkeel.historian.database import to_ms
from sunkeel.historian.queries import History
from sunkeel.historian.resolutions import RAW, WIDTHS_MS
from sunkeel.protocol.history import Curve, TrendReply, TrendRequest


def read_trend(historian: Path, request: TrendRequest, scan_s: float) -> TrendReply:
    """It blocks on the disk. One resolution serves the whole reply, so that there is no seam in it."""
    span, tags = (request.from_s, request.to_s), list(dict.fromkeys(request.tags))
    width_s = max((request.to_s - request.from_s) / request.points, scan_s)
    with History(historian) as history:
        if resolution_ms := _resolution_ms(history.coverage(None, *span), width_s):
            width_s = ceil(to_ms(width_s) / resolution_ms) * resolution_ms / 1000
        curves = {
            tag: Curve(**{name: column.tolist() for name, column in buckets._asdict().items()})
            for tag, buckets in zip(tags, history.buckets(None, tags, *span, width_s, resolution_ms), strict=True)
        }
    return TrendReply(width_s=width_s, curves=curves)


def _resolution_ms(coverage: Coverage, width_s: float) -> int:
    """The coarsest that is fine enough or, where that has been pruned, the next that reaches furthest back."""
    resolutions = (RAW, *WIDTHS_MS)
    wanted = max(each for each in resolutions if each <= to_ms(width_s))

    def missing_ms(resolution_ms: int) -> int:
        return sum(part.to_ms - part.from_ms for part in coverage.pruned(resolution_ms))

    return min((each for each in resolutions if each >= wanted), key=missing_ms)
