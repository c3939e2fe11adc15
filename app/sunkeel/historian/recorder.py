"""Takes entries from the scan without waiting, and writes them in batches on its own thread."""

import asyncio
import logging
import sqlite3
import threading
from collections import deque
from concurrent.futures import Future

from sunkeel.historian.store import Entry, Store

_FLUSH_INTERVAL_S = 0.2
_BUFFER_ENTRIES = 20_000  # over five hours of 1 s scans

_log = logging.getLogger(__name__)


class Recorder:
    """While the disk fails, entries wait in a bounded buffer, and the oldest give way."""

    def __init__(self, store: Store) -> None:
        self.has_failed = False
        self._store = store
        self._incoming: deque[Entry] = deque()
        self._unwritten: deque[Entry] = deque(maxlen=_BUFFER_ENTRIES)
        self._waiters: deque[Future[None]] = deque()
        self._hurry = threading.Event()
        self._is_closing = False
        self._thread = threading.Thread(target=self._run, name="historian", daemon=True)
        self._thread.start()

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

    def _run(self) -> None:
        is_last = False
        while not is_last:
            self._hurry.wait(_FLUSH_INTERVAL_S)
            self._hurry.clear()
            is_last, waiters = self._is_closing, [self._waiters.popleft() for _ in range(len(self._waiters))]
            self._flush()
            for waiter in waiters:
                waiter.set_result(None)

    def _flush(self) -> None:
        self._unwritten.extend([self._incoming.popleft() for _ in range(len(self._incoming))])
        if not self._unwritten:
            return
        try:
            self._store.write(self._unwritten)
        except sqlite3.Error as error:
            if not self.has_failed:
                _log.error("The historian cannot write: %s. Control goes on.", error)
            self.has_failed = True
        else:
            self._unwritten.clear()
            self.has_failed = False
