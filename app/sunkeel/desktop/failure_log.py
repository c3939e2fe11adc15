"""The desktop's log, and the exceptions that nothing handled."""

import contextlib
import logging
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path

from plcconfig.errors import reason
from plcconfig.home import user_folder

_log = logging.getLogger(__name__)


@contextlib.contextmanager
def unhandled_exceptions_logged(tell: Callable[[str], object]) -> Iterator[None]:
    """Qt carries on after an exception in a slot. Each is logged and told once, as a slot may fail at every frame."""
    seen: set[tuple[object, ...]] = set()

    def note(error: BaseException | None) -> None:
        if error is None:
            return
        origin = type(error), *((frame.f_code, line) for frame, line in traceback.walk_tb(error.__traceback__))
        if origin not in seen:
            seen.add(origin)
            _log.error("An exception was not handled.", exc_info=error)
            tell(unexpected_text(error))

    before = sys.excepthook, threading.excepthook
    sys.excepthook = lambda _kind, error, _trace: note(error)
    threading.excepthook = lambda failure: note(failure.exc_value)
    try:
        yield
    finally:
        sys.excepthook, threading.excepthook = before


def log_path() -> Path:
    return user_folder() / "desktop.log"


def unexpected_text(error: BaseException) -> str:
    return f"Something failed unexpectedly: {reason(error)}. The details are in {log_path()}."
