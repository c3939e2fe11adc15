"""Takes entries from the scan without waiting, and writes them in batches on its own thread."""

import asyncio
import logging
import sqlite3
import threading
import time
from collections import deque
from concurrent.futures import Future
from itertools import islice

from plcconfig.errors import SunkeelError
from plcconfig.signals import ScanRecord
from sunkeel.historian.store import Entry, Store
from sunkeel.planning.plan import Plan

_FLUSH_INTERVAL_S = 0.2
_BUFFER_ENTRIES = 20_000  # over five hours of 1 s scans
_BATCH_ENTRIES = 1000  # bounds a transaction, and with it the write-ahead log
_PRUNE_INTERVAL_S = 60.0
_LOSS_SHOWN_S = 600.0

_FILE_ERRORS = (sqlite3.Error, OSError, SunkeelError)
_ENTRY_ERRORS = (sqlite3.IntegrityError, sqlite3.ProgrammingError, ArithmeticError, LookupError, TypeError, ValueError)

_log = logging.getLogger(__name__)


class Recorder:
    """While the disk fails, entries wait in a bounded buffer. The oldest scans give way first, and events last."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._incoming: deque[Entry] = deque()
        self._unwritten: list[Entry] = []
        self._waiters: deque[Future[None]] = deque()
        self._hurry = threading.Event()
        self._is_failing = self._is_closing = False
        self._dropped = 0
        self._prune_at = 0.0
        self._thread = threading.Thread(target=self._run, name="historian", daemon=True)
        self._thread.start()

    @property
    def has_failed(self) -> bool:
        """While it cannot write, and for ten minutes after a damaged file was set aside."""
        return self._is_failing or time.monotonic() - self._store.set_aside_at < _LOSS_SHOWN_S

    def record(self, *entries: Entry) -> None:
        self._incoming.extend(entries)

    async def flushed(self) -> None:
        """Returns once all that was recorded before has been written, or has failed to be."""
        self._waiters.append(waiter := Future[None]())
        waiter.set_running_or_notify_cancel()
        self._hurry.set()
        await asyncio.wrap_future(waiter)

    def close(self) -> None:
        """Writes what is left."""
        self._is_closing = True
        self._hurry.set()
        self._thread.join()
        self._store.close()
        if lost := self._dropped + len(self._unwritten):
            _log.error("The historian closes with %d entries unwritten.", lost)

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
                self._prune()

    def _flush(self) -> None:
        self._unwritten += [self._incoming.popleft() for _ in range(len(self._incoming))]
        try:
            while self._unwritten:
                self._write_first(_BATCH_ENTRIES)
        except _FILE_ERRORS as error:
            if not self._is_failing:
                _log.error("The historian cannot write: %s. Control goes on.", error)
            self._is_failing = True
            self._make_room()
        else:
            if self._is_failing:
                _log.warning("The historian writes again. %d entries did not fit its buffer.", self._dropped)
            self._is_failing, self._dropped = False, 0

    def _write_first(self, count: int) -> None:
        batch = self._unwritten[:count]
        try:
            self._store.write(batch)
        except _ENTRY_ERRORS as error:  # an entry that can never be written must not hold up the others
            if len(batch) > 1:
                for _ in batch:
                    self._write_first(1)
                return
            _log.error("The historian leaves out a %s: %r.", type(batch[0]).__name__, error)
        del self._unwritten[:count]

    def _make_room(self) -> None:
        for kind in (ScanRecord, Plan, object):
            if (excess := len(self._unwritten) - _BUFFER_ENTRIES) > 0:
                dropped = set(islice((at for at, each in enumerate(self._unwritten) if isinstance(each, kind)), excess))
                self._unwritten = [each for at, each in enumerate(self._unwritten) if at not in dropped]
                self._dropped += len(dropped)

    def _prune(self) -> None:
        try:
            if self._store.prune():
                return
        except _FILE_ERRORS as error:
            _log.warning("The historian cannot remove old history: %s.", error)
        self._prune_at = time.monotonic() + _PRUNE_INTERVAL_S
