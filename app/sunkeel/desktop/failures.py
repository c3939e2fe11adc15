"""Makes failures known to a user who has no terminal. Qt is imported only if there is one to show."""

import contextlib
import logging
import os
import stat
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path

from plcconfig.errors import SunkeelError, reason
from plcconfig.home import user_folder
from sunkeel.desktop.display import has_display
from sunkeel.processes.logs import log_to

_DIALOG_MS = 120_000  # a script that sends its errors to a file must still end

_log = logging.getLogger(__name__)


@contextlib.contextmanager
def failures_made_known() -> Iterator[None]:
    """Keeps the log. An error that ends the block is raised on, after a dialog if nobody would read it otherwise."""
    with contextlib.suppress(OSError):
        user_folder().mkdir(parents=True, exist_ok=True)
    try:
        with log_to(_log_path()):
            yield
    except Exception as error:
        if _has_screen() and not _is_stderr_read():
            _show(str(error) if isinstance(error, SunkeelError) else _unexpected_text(error))
        raise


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
            tell(_unexpected_text(error))

    before = sys.excepthook, threading.excepthook
    sys.excepthook = lambda _kind, error, _trace: note(error)
    threading.excepthook = lambda failure: note(failure.exc_value)
    try:
        yield
    finally:
        sys.excepthook, threading.excepthook = before


def _log_path() -> Path:
    return user_folder() / "desktop.log"


def _unexpected_text(error: BaseException) -> str:
    return f"Something failed unexpectedly: {reason(error)}. The details are in {_log_path()}."


def _has_screen() -> bool:
    return has_display() and not os.environ.get("QT_QPA_PLATFORM", "").startswith(("offscreen", "minimal"))


def _is_stderr_read() -> bool:
    """By a person at a terminal, or by a program on a pipe. A menu gives its programs a file, a socket or nothing."""
    try:
        return sys.stderr is not None and (sys.stderr.isatty() or stat.S_ISFIFO(os.fstat(sys.stderr.fileno()).st_mode))
    except (OSError, ValueError):
        return False


def _show(text: str) -> None:
    from PySide6.QtCore import Qt, QTimer
    from PySide6.QtWidgets import QMessageBox

    from sunkeel.desktop.application import qt_application

    qt_application()
    box = QMessageBox(QMessageBox.Icon.Critical, "Sunkeel cannot go on", text)
    box.setTextFormat(Qt.TextFormat.PlainText)
    QTimer.singleShot(_DIALOG_MS, box, box.reject)
    box.exec()
