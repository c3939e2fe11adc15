"""Takes entries from the scan without waiting, and writes them in batches on its own thread."""

import asyncio
import logging
import sqlite3
import threading
import time
from collections import deque
from concurrent.futures import Future
from math import inf
from zoneinfo import ZoneInfo

from opcua_server.security.access import AuditEvent
from plcconfig.days import iso_time
from plcconfig.errors import SunkeelError
from plcconfig.project import Project
from sunkeel.historian.backlog import KINDS, Backlog, Loss
from sunkeel.historian.store import Entry, Note, Store

_FLUSH_INTERVAL_S = 0.2
_BUFFER_BYTES = 64 * 10**6
# These bound a transaction, and with it the write-ahead log and the unpacked entries in memory.
_BATCH_ENTRIES, _BATCH_SAMPLES = 1000, 25_000
_PATIENCE_S = 5.0  # for a disk that does not answer: half of what a client gives a command
_PRUNE_INTERVAL_S = 60.0
_LOSS_SHOWN_S = 600.0
_UTC = ZoneInfo("UTC")

_FILE_ERRORS = (sqlite3.Error, OSError, SunkeelError)
_ENTRY_ERRORS = (sqlite3.IntegrityError, sqlite3.ProgrammingError, ArithmeticError, LookupError, TypeError, ValueError)

_log = logging.getLogger(__name__)


class Recorder:
    """While the disk fails or hangs, entries wait in a bounded backlog."""

    def __init__(self, store: Store) -> None:
        self._store, self._backlog = store, Backlog(_BUFFER_BYTES)
        self._batch: list[Entry] = []  # taken from the backlog, and not yet written
        self._waiters: deque[Future[None]] = deque()
        self._overdue: Future[None] | None = None  # a waiter that was given up on
        self._hurry = threading.Event()
        self._is_failing = self._is_closing = False
        self._busy_since = inf  # with one write, by the monotonic clock
        self._prune_at = 0.0
        self._thread = threading.Thread(target=self._run, name="historian", daemon=True)
        self._thread.start()

    @property
    def has_failed(self) -> bool:
        """While it cannot write, and for ten minutes after a damaged file was set aside."""
        return self._is_failing or self._is_behind or time.monotonic() - self._store.set_aside_at < _LOSS_SHOWN_S

    def declare(self, project: Project) -> None:
        """Call it before a scan with further tags is recorded."""
        self._store.declare(project.tags)

    def record(self, *entries: Entry) -> None:
        for entry in entries:
            self._backlog.add(entry)

    async def flushed(self) -> None:
        """Returns once all that was recorded before has been written, or else with `has_failed` true."""
        if self._is_behind:
            return
        self._waiters.append(waiter := Future[None]())
        waiter.set_running_or_notify_cancel()
        self._hurry.set()
        if not (await asyncio.wait([asyncio.wrap_future(waiter)], timeout=_PATIENCE_S))[0]:
            self._overdue = waiter

    def close(self) -> None:
        """Writes what is left, unless the disk hangs."""
        self._is_closing = True
        self._hurry.set()
        while self._thread.is_alive() and not self._is_hanging:
            self._thread.join(_FLUSH_INTERVAL_S)
        if lost := self._backlog.take_loss().counts.total() + len(self._backlog) + len(self._batch):
            _log.error("The historian closes with %d entries unwritten.", lost)

    @property
    def _is_hanging(self) -> bool:
        return time.monotonic() - self._busy_since > 2 * _PATIENCE_S

    @property
    def _is_behind(self) -> bool:
        return self._is_hanging or (self._overdue is not None and not self._overdue.done())

    def _run(self) -> None:
        is_last = False
        while not is_last:
            self._hurry.wait(_FLUSH_INTERVAL_S)
            self._hurry.clear()
            is_last, waiters = self._is_closing, [self._waiters.popleft() for _ in range(len(self._waiters))]
            self._flush()
            for waiter in waiters:
                waiter.set_result(None)
            if not (is_last or self._is_failing) and time.monotonic() >= self._prune_at:
                self._busy_since = time.monotonic()
                self._prune()
            self._busy_since = inf
        self._store.close()

    def _flush(self) -> None:
        try:
            self._write_batch()
            due = len(self._backlog)  # and no more, or a fast simulation would keep the waiters waiting
            while due > 0 and (taken := self._backlog.take(_BATCH_ENTRIES, _BATCH_SAMPLES)):
                self._batch, due = taken, due - len(taken)
                self._write_batch()
            if (loss := self._backlog.take_loss()).counts:
                self._batch = _statement_of(loss)
                self._write_batch()
        except _FILE_ERRORS as error:
            if not self._is_failing:
                _log.error("The historian cannot write: %s. Control goes on.", error)
            self._is_failing = True
        else:
            if self._is_failing:
                _log.warning("The historian writes again.")
            self._is_failing = False

    def _write_batch(self) -> None:
        if self._batch:
            self._write_first(len(self._batch))

    def _write_first(self, count: int) -> None:
        batch, self._busy_since = self._batch[:count], time.monotonic()
        try:
            self._store.write(batch)
        except _ENTRY_ERRORS as error:  # an entry that can never be written must not hold up the others
            if len(batch) > 1:
                for _ in batch:
                    self._write_first(1)
                return
            _log.error("The historian leaves out a %s: %r.", type(batch[0]).__name__, error)
        del self._batch[:count]

    def _prune(self) -> None:
        try:
            if self._store.prune():
                return
        except _FILE_ERRORS as error:
            _log.warning("The historian cannot remove old history: %s.", error)
        self._prune_at = time.monotonic() + _PRUNE_INTERVAL_S


def _statement_of(loss: Loss) -> list[Entry]:
    """Logs it, and returns it for the audit trail and as a shift note, which trends and reports show."""
    lost = {kind: f"{loss.counts[kind]:,} {kind}" for kind in KINDS if loss.counts[kind]}
    if "scans" in lost:
        lost["scans"] += f" from {iso_time(loss.first_s, _UTC)} to {iso_time(loss.last_s, _UTC)}"
    text = f"The disk was blocked for longer than the buffer lasts. Lost: {', '.join(lost.values())}."
    _log.error("%s", text)
    audited = AuditEvent.now("historian", "loss", "history", outcome=text)
    return [Note(loss.last_s if "scans" in lost else audited.time_s, "historian", text), audited]
