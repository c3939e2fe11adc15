import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from tests.desktop import PATIENCE_MS


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


@pytest.fixture
def click(qtbot):
    def click(widget, answer=None):
        """`answer` is the text of the button to press in the question that follows."""

        def reply():
            if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
                next(choice for choice in box.buttons() if choice.text().replace("&", "") == answer).click()
                timer.stop()

        if answer:
            timer = QTimer(widget.window(), interval=20, timeout=reply)
            timer.start()
        qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)

    return click
