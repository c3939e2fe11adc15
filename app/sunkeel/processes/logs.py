"""Log files that rotate, written on a thread of their own so that no scan waits for the disk."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from logging.handlers import QueueHandler, QueueListener, RotatingFileHandler
from pathlib import Path
from queue import SimpleQueue

from plcconfig.errors import SunkeelError

_FILE_BYTES = 2_000_000
_OLD_FILES = 5

_log = logging.getLogger(__name__)


class _LogFile(RotatingFileHandler):
    def __init__(self, path: Path) -> None:
        super().__init__(
            path, maxBytes=_FILE_BYTES, backupCount=_OLD_FILES, encoding="utf-8", errors="replace", delay=True
        )
        formatter = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
        formatter.converter = time.gmtime
        self.setFormatter(formatter)

    def emit(self, record: logging.LogRecord) -> None:
        """Further lines are indented, so that text from a device cannot pass for an entry."""
        record.msg = "\n    ".join(record.getMessage().splitlines())
        super().emit(record)

    def close(self) -> None:
        with suppress(OSError):
            super().close()

    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk costs the entry and nothing else. The historian raises the alarm for it."""


@contextmanager
def log_to(path: Path) -> Iterator[None]:
    """Copies this process's log to a file, with the error that ends the block, if one does."""
    entries = SimpleQueue[logging.LogRecord]()
    root, handler = logging.getLogger(), QueueHandler(entries)
    with ExitStack() as stack:
        listener = QueueListener(entries, stack.enter_context(closing(_LogFile(path))))
        listener.start()
        stack.callback(listener.stop)
        root.addHandler(handler)
        stack.callback(root.removeHandler, handler)
        try:
            yield
        except Exception as error:  # for the file alone: the caller reports it to the user
            trace = None if isinstance(error, SunkeelError) else (type(error), error, error.__traceback__)
            handler.handle(_log.makeRecord(_log.name, logging.ERROR, "", 0, "Ended by: %s", (error,), trace))
            raise
