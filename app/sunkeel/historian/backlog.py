"""The entries that wait for the disk, in a bounded number of bytes."""

import sys
import threading
import zlib
from collections import Counter, deque
from dataclasses import dataclass, field
from itertools import chain, count
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plcconfig.signals import Quality, Sample, ScanRecord
from sunkeel.historian.store import Entry
from sunkeel.planning.plan import Plan

KINDS = ("scans", "plans", "events")  # in the order in which they give way

_PLACE_BYTES = 170  # of a _Waiting, its two numbers and its place in a queue, by tracemalloc
_QUALITIES = {float(quality): quality for quality in Quality}

_Bits = NDArray[np.uint64]  # a scan's time, and then each tag's value and quality


@dataclass
class Loss:
    """What did not fit. The times are those of the scans."""

    counts: Counter[str] = field(default_factory=Counter)
    first_s: float = inf
    last_s: float = -inf


class _Waiting(NamedTuple):
    number: int
    size: int
    entry: Entry | bytes  # a scan is packed
    tags: tuple[str, ...] = ()


class _Unpacked(NamedTuple):
    tags: tuple[str, ...]
    bits: _Bits

    def record(self) -> ScanRecord:
        cells = self.bits.view(np.float64).tolist()
        samples = map(Sample, cells[1::2], map(_QUALITIES.__getitem__, cells[2::2]))
        return ScanRecord(cells[0], dict(zip(self.tags, samples, strict=True)))

    def base_for(self, tags: tuple[str, ...]) -> _Bits | np.uint64:
        return self.bits if tags is self.tags else np.uint64(0)


class Backlog:
    """First in, first out, from any thread. When it is full the oldest scans give way, then plans, and events last.

    A scan is kept as the bits in which it differs from the one before, compressed. Nothing is rounded.
    """

    def __init__(self, limit_bytes: int) -> None:
        self.size_bytes, self._limit_bytes = 0, limit_bytes
        self._queues = {kind: deque[_Waiting]() for kind in KINDS}
        self._numbers, self._lock, self._loss = count(), threading.Lock(), Loss()
        self._last_in = self._last_out = _Unpacked((), np.zeros(1, np.uint64))

    def __len__(self) -> int:
        return sum(map(len, self._queues.values()))

    def add(self, entry: Entry) -> None:
        with self._lock:
            kind = "scans" if isinstance(entry, ScanRecord) else "plans" if isinstance(entry, Plan) else "events"
            kept, tags = self._packed(entry) if isinstance(entry, ScanRecord) else (entry, ())
            size = _PLACE_BYTES + _size_of(kept)
            self._queues[kind].append(_Waiting(next(self._numbers), size, kept, tags))
            self.size_bytes += size
            while self.size_bytes > self._limit_bytes:
                self._drop(next(kind for kind in KINDS if self._queues[kind]))

    def take(self, most_entries: int, most_samples: int) -> list[Entry]:
        """The oldest. The scan that reaches `most_samples` is the last."""
        taken: list[Entry | _Unpacked] = []
        with self._lock:
            while len(taken) < most_entries and most_samples > 0 and len(self):
                _, kind = min((queue[0].number, kind) for kind, queue in self._queues.items() if queue)
                most_samples -= len(self._queues[kind][0].tags)
                taken.append(self._pop(kind))
        return [each.record() if isinstance(each, _Unpacked) else each for each in taken]

    def take_loss(self) -> Loss:
        """Since it was last asked."""
        with self._lock:
            loss, self._loss = self._loss, Loss()
        return loss

    def _packed(self, scan: ScanRecord) -> tuple[bytes, tuple[str, ...]]:
        last = self._last_in
        tags = last.tags if (names := tuple(scan.samples)) == last.tags else names
        cells = chain([scan.time_s], chain.from_iterable(scan.samples.values()))
        self._last_in = _Unpacked(tags, np.fromiter(cells, np.float64, 1 + 2 * len(tags)).view(np.uint64))
        # Every number's first byte, then every second byte and so on: the bytes that seldom change then lie together.
        planes = (self._last_in.bits ^ last.base_for(tags)).view(np.uint8).reshape(-1, 8)
        return zlib.compress(np.concatenate([planes[1::2], planes[::2]]).T.tobytes(), 1), tags

    def _pop(self, kind: str) -> Entry | _Unpacked:
        _, size, entry, tags = self._queues[kind].popleft()
        self.size_bytes -= size
        if not isinstance(entry, bytes):
            return entry
        planes = np.frombuffer(zlib.decompress(entry), np.uint8).reshape(8, -1).T
        change = np.empty(planes.shape, np.uint8)
        change[1::2], change[::2] = planes[: len(tags)], planes[len(tags) :]
        self._last_out = _Unpacked(tags, change.view(np.uint64).ravel() ^ self._last_out.base_for(tags))
        return self._last_out

    def _drop(self, kind: str) -> None:
        loss, dropped = self._loss, self._pop(kind)
        loss.counts[kind] += 1
        if isinstance(dropped, _Unpacked):
            time_s = float(dropped.bits.view(np.float64)[0])
            loss.first_s, loss.last_s = min(loss.first_s, time_s), max(loss.last_s, time_s)


def _size_of(thing: object) -> int:
    """With all that it holds, shared or not."""
    if isinstance(thing, np.ndarray):
        return sys.getsizeof(thing) + (0 if thing.flags.owndata else thing.nbytes)
    members = vars(thing).values() if isinstance(thing, Plan) else thing if isinstance(thing, tuple | list) else ()
    return sys.getsizeof(thing) + sum(map(_size_of, members))
