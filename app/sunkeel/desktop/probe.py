"""Starts Qt and says what it found, for `sunkeel doctor`. It opens no window."""

import json
import os
import sys

from PySide6.QtCore import QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QRawFont
from PySide6.QtWidgets import QApplication


def probe_display() -> None:
    qInstallMessageHandler(_pass_on)
    application = QApplication(["sunkeel"])
    screen = application.primaryScreen().size()
    family = QRawFont.fromFont(application.font()).familyName()  # empty for Qt's last resort, which draws boxes
    seen = {"width": screen.width(), "height": screen.height(), "has_font": bool(family)}
    print(json.dumps({"platform": application.platformName(), **seen}), flush=True)


def _pass_on(kind: QtMsgType, _: QMessageLogContext, message: str) -> None:
    print(message, file=sys.stderr, flush=True)
    if kind == QtMsgType.QtFatalMsg:
        os._exit(1)  # Qt would abort, and leave a core dump or a crash dialog
