"""Keeps the view's buffer filled, with one request under way at most."""

from collections import deque
from collections.abc import Callable, Sequence
from time import monotonic
from typing import TYPE_CHECKING

from sunkeel.desktop.trends.buffer import Stretch, TrendBuffer
from sunkeel.desktop.trends.time_window import TimeWindow
from sunkeel.historian.logbook import Mark
from sunkeel.protocol.client import OperatorClient
from sunkeel.protocol.history import MARKS, TREND_TAG_LIMIT, Curve, Span, TrendReply, TrendRequest

if TYPE_CHECKING:
    from sunkeel.desktop.connection import Connection

_REST_S = 0.25
_REST_AFTER_FAILURE_S = 1.0
_MARKS_LAST_S = 2.0
_BUFFER_LASTS_S = 60.0  # a historian that was stalled fills its gap later
_SETTLING_SNAPSHOTS = 10


class TrendLoader:
    """`on_change` is called when there is something new to show."""

    def __init__(self, connection: "Connection", window: TimeWindow, on_change: Callable[[], None]) -> None:
        self.buffer = TrendBuffer()
        self.marks: list[Mark] = []
        self.failure: str | None = None
        self._connection, self._window, self._on_change = connection, window, on_change
        self._recent_s: deque[float] = deque(maxlen=_SETTLING_SNAPSHOTS)
        self._due_at = self._marks_due_at = self._expires_at = 0.0

    def note_time(self, now_s: float) -> None:
        if self._recent_s and now_s < self._recent_s[-1]:  # a new timeline, to which nothing held belongs
            self.buffer, self.marks = TrendBuffer(), []
            self._recent_s.clear()
            self._window.to_s = min(self._window.to_s, now_s)
        self._recent_s.append(now_s)

    def refresh(self, tags: Sequence[str], pixels: int, scan_s: float) -> None:
        """Call it as often as you like."""
        if (asked_at := monotonic()) < self._due_at:
            return
        buffer, window = self.buffer, self._window
        if asked_at > self._expires_at:
            self._expires_at = asked_at + _BUFFER_LASTS_S
            buffer.expire()
        stretch, span = buffer.wanted(tags, window, pixels, scan_s), None
        if asked_at > self._marks_due_at or (stretch and stretch.from_s <= window.from_s):
            self._marks_due_at = asked_at + _MARKS_LAST_S
            span = Span(from_s=max(window.from_s - window.span_s / 4, 0), to_s=window.to_s + window.span_s / 4)
        if not (stretch or span):
            return
        settled_s, self._due_at = self._recent_s[0], float("inf")

        async def fetch(client: OperatorClient) -> tuple[TrendReply | None, list[Mark] | None]:
            reply = await _read(client, stretch) if stretch else None
            return reply, (await client.call(MARKS, span)).marks if span else None

        def take(answer: tuple[TrendReply | None, list[Mark] | None]) -> None:
            reply, marks = answer
            if stretch and reply:
                buffer.take(stretch, reply, settled_s)
            self.marks = self.marks if marks is None else marks
            self._finish(None, max(_REST_S, monotonic() - asked_at))

        self._connection.ask(fetch, take, lambda why: self._finish(why, _REST_AFTER_FAILURE_S))

    def _finish(self, failure: str | None, rest_s: float) -> None:
        self.failure, self._due_at = failure, monotonic() + rest_s
        self._on_change()


async def _read(client: OperatorClient, stretch: Stretch) -> TrendReply:
    curves: dict[str, Curve] = {}
    width_s = stretch.width_s
    for first in range(0, len(stretch.tags), TREND_TAG_LIMIT):
        tags = list(stretch.tags[first : first + TREND_TAG_LIMIT])
        request = TrendRequest(tags=tags, from_s=stretch.from_s, to_s=stretch.to_s, points=stretch.points)
        reply = await client.trend(request)
        curves |= reply.curves
        width_s = max(width_s, reply.width_s)
    return TrendReply(width_s=width_s, curves=curves)
