"""Answers a client's request for trends from the historian."""

from pathlib import Path

from sunkeel.historian.queries import History
from sunkeel.runtime.messages import Curve, TrendReply, TrendRequest


def read_trend(historian: Path, request: TrendRequest, scan_s: float) -> TrendReply:
    """From the newest timeline. It blocks on the disk."""
    width_s = max((request.to_s - request.from_s) / request.points, scan_s)
    curves = {}
    with History(historian) as history:
        for timeline in history.timelines()[-1:]:
            for tag in request.tags:
                buckets = history.buckets(timeline.id, tag, request.from_s, request.to_s, width_s)
                curves[tag] = Curve(**{name: column.tolist() for name, column in buckets._asdict().items()})
    return TrendReply(width_s=width_s, curves=curves)
