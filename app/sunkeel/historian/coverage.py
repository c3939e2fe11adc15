"""Which timeline is shown at which time. Every reader asks here: a timeline hides only the times that it recorded."""

import json
import sqlite3
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import chain, pairwise
from operator import attrgetter
from typing import NamedTuple

from sunkeel.historian.database import NEWEST_ID
from sunkeel.historian.resolutions import FOREVER_MS, RAW, WIDTHS_MS, floor_to
from sunkeel.historian.stretches import Stretch, stretches_of

_NOBODY = 0
_NEWEST_THEN = "SELECT newest FROM temp.seams WHERE from_ms <= time_ms ORDER BY from_ms DESC LIMIT 1"


class Part(NamedTuple):
    """The rows of one timeline at one resolution in [from_ms, to_ms)."""

    timeline: int
    from_ms: int
    to_ms: int
    resolution_ms: int = RAW


class Coverage:
    """What the timelines with ids from `oldest` to `newest` recorded in [from_ms, to_ms)."""

    def __init__(
        self, connection: sqlite3.Connection, from_ms: int, to_ms: int, oldest: int = 0, newest: int = NEWEST_ID
    ) -> None:
        self._connection, self._from_ms, self._to_ms = connection, from_ms, to_ms
        query = "SELECT * FROM timelines WHERE id BETWEEN ? AND ? AND last_ms >= ? AND first_ms < ?"
        self._wholes = list(map(Stretch._make, connection.execute(query, (oldest, newest, from_ms, to_ms))))
        self._stretches = {  # a timeline that is alone has no samples to hide, so its gaps do not matter
            whole.timeline: stretches_of(connection, whole, from_ms, to_ms) if len(self._wholes) > 1 else [whole]
            for whole in self._wholes
        }
        pruned = connection.execute("SELECT timeline, width_ms, before_ms FROM pruned")
        self._kept_from_ms = {(timeline, width_ms): before_ms for timeline, width_ms, before_ms in pruned}

    @cached_property
    def parts(self) -> list[Part]:
        """The samples that are shown, in order of time."""
        seams, parts = _seams(self._stretches.values()), list[Part]()
        for (from_ms, timeline), (to_ms, _) in pairwise(seams):
            if timeline != _NOBODY:
                if parts and parts[-1].timeline == timeline:
                    from_ms = parts.pop().from_ms
                parts.append(Part(timeline, max(from_ms, self._from_ms), min(to_ms, self._to_ms)))
        return [part for part in parts if part.from_ms < part.to_ms]

    def summarised(self, resolution_ms: int) -> list[Part]:
        """The same samples as roll-ups. A period that a seam divides is made up of finer ones, while they are kept."""
        resolutions = [each for each in (*reversed(WIDTHS_MS), RAW) if each <= resolution_ms]
        return list(dict.fromkeys(piece for part in self.parts for piece in self._periods(part, resolutions)))

    def pruned(self, resolution_ms: int) -> list[Part]:
        """What would be shown, had retention not removed it."""
        cut = (p._replace(to_ms=min(p.to_ms, self._kept_from(p.timeline, resolution_ms))) for p in self.parts)
        return [part for part in cut if part.from_ms < part.to_ms]

    def event_condition(self) -> str:
        """SQL that holds for a row of events unless a newer timeline recorded its time."""
        execute = self._connection.execute
        stretches = (stretches_of(self._connection, whole, self._from_ms, self._to_ms) for whole in self._wholes)
        execute("CREATE TEMP TABLE IF NOT EXISTS seams (from_ms INTEGER PRIMARY KEY, newest INTEGER)")
        with self._connection:
            execute("DELETE FROM temp.seams")
            execute(
                "INSERT INTO temp.seams SELECT json_extract(value, '$[0]'), json_extract(value, '$[1]') "
                "FROM json_each(?)",
                (json.dumps(_seams(stretches)),),
            )
        return f"(timeline IS NULL OR timeline >= ({_NEWEST_THEN}))"

    def _kept_from(self, timeline: int, resolution_ms: int) -> int:
        return int(self._kept_from_ms.get((timeline, resolution_ms), -FOREVER_MS))

    def _has_recorded(self, timeline: int, from_ms: int, to_ms: int) -> bool:
        stretches = self._stretches[timeline]
        at = bisect_left(stretches, from_ms, key=attrgetter("last_ms"))
        return from_ms < to_ms and at < len(stretches) and stretches[at].first_ms < to_ms

    def _periods(self, part: Part, resolutions: Sequence[int]) -> Iterator[Part]:
        """The periods at the ends come singly, so that two parts which share one can be seen to."""
        (timeline, from_ms, to_ms, _), (width_ms, *finer) = part, resolutions
        if width_ms == RAW:
            yield part
            return
        first_ms, last_ms = floor_to(from_ms, width_ms), floor_to(to_ms - 1, width_ms)
        if first_ms + width_ms < last_ms:
            yield Part(timeline, first_ms + width_ms, last_ms, width_ms)
        for start_ms in {first_ms, last_ms}:
            end_ms = start_ms + width_ms
            is_divided = self._has_recorded(timeline, start_ms, from_ms) or self._has_recorded(timeline, to_ms, end_ms)
            if is_divided and (kept := [each for each in finer if self._kept_from(timeline, each) <= start_ms]):
                yield from self._periods(Part(timeline, max(from_ms, start_ms), min(to_ms, end_ms)), kept)
            else:
                yield Part(timeline, start_ms, end_ms, width_ms)


def _seams(timelines: Iterable[list[Stretch]]) -> list[tuple[int, int]]:
    """Each time at which another timeline is the newest to have recorded, with its id."""
    waiting = sorted(chain.from_iterable(timelines), key=attrgetter("first_ms"), reverse=True)
    running: list[tuple[int, int]] = []  # a heap, with the newest on top
    seams = [(-FOREVER_MS, _NOBODY)]
    for time_ms in sorted({edge for each in waiting for edge in (each.first_ms, each.last_ms + 1)}):
        while waiting and waiting[-1].first_ms == time_ms:
            timeline, _, last_ms = waiting.pop()
            heappush(running, (-timeline, last_ms))
        while running and running[0][1] < time_ms:
            heappop(running)
        if (newest := -running[0][0] if running else _NOBODY) != seams[-1][1]:
            seams.append((time_ms, newest))
    return seams
