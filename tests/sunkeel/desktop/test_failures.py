import subprocess
import sys
import threading

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from plcconfig.errors import InputError
from sunkeel.desktop import failure_log, failures
from sunkeel.desktop.application import qt_application
from sunkeel.desktop.launch import open_training
from sunkeel.processes.children import sunkeel_command


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.setenv("SUNKEEL_HOME", str(tmp_path / "new"))
    return tmp_path / "new" / "desktop.log"


def test_with_no_terminal_a_start_up_error_is_shown_as_plain_text_and_logged(log, monkeypatch, qtbot):
    monkeypatch.setattr(failures, "_has_screen", lambda: True)
    shown = []

    def read_and_close():
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            shown.append((box.text(), box.textFormat().name))
            box.accept()

    reader = QTimer(interval=10, timeout=read_and_close)
    reader.start()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        patch.setattr(sys, "stderr", None)
        with pytest.raises(InputError) as raised:
            open_training("<b>tour</b>", None, None)
    reader.stop()
    assert shown == [(str(raised.value), "PlainText")]
    assert "<b>tour</b>: there is no such scenario" in log.read_text(encoding="utf-8")


def test_a_program_that_reads_the_error_gets_no_dialog(log, monkeypatch):
    """Qt would abort at the attempt, as there is no such platform."""
    monkeypatch.setenv("QT_QPA_PLATFORM", "none")
    ended = subprocess.run(sunkeel_command("train", "tour"), capture_output=True, text=True, check=False)
    assert (ended.returncode, "no such scenario" in ended.stderr) == (2, True)


def test_exceptions_in_slots_and_threads_are_logged_and_told_once_each(log, qtbot, until):
    told, runs = [], []

    def failing_slot():
        runs.append(1)
        raise LookupError("no such page")

    with failures.failures_made_known(), failure_log.unhandled_exceptions_logged(told.append):
        timer = QTimer(qt_application(), interval=0, timeout=failing_slot)
        timer.start()
        until(lambda: len(runs) >= 3)
        timer.stop()
        (thread := threading.Thread(target=lambda: 1 / 0)).start()
        thread.join()
    assert [text.partition(".")[0].rpartition(": ")[2] for text in told] == ["no such page", "division by zero"]
    assert all(str(log) in text for text in told)
    text = log.read_text(encoding="utf-8")
    assert (text.count("in failing_slot"), text.count("ZeroDivisionError")) == (1, 1)
