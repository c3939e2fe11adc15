"""Makes failures known to a user who has no terminal. Qt is imported only if there is one to show."""

import contextlib
import os
import stat
import sys
from collections.abc import Iterator

from plcconfig.errors import SunkeelError
from plcconfig.home import user_folder
from sunkeel.desktop.display import has_display
from sunkeel.desktop.failure_log import log_path, unexpected_text
from sunkeel.processes.logs import log_to

_DIALOG_MS = 120_000  # a script that sends its errors to a file must still end


@contextlib.contextmanager
def failures_made_known() -> Iterator[None]:
    """Keeps the log. An error that ends the block is raised on, after a dialog if nobody would read it otherwise."""
    with contextlib.suppress(OSError):
        user_folder().mkdir(parents=True, exist_ok=True)
    try:
        with log_to(log_path()):
            yield
    except Exception as error:
        if _has_screen() and not _is_stderr_read():
            _show(str(error) if isinstance(error, SunkeelError) else unexpected_text(error))
        raise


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
