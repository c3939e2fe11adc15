"""Always in view in training: start and pause, the time, the latest message and the open objectives."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QGridLayout

from sunkeel.desktop.connection import Connection
from sunkeel.desktop.polling import Poll
from sunkeel.desktop.theme import theme
from sunkeel.desktop.widgets import button, label
from sunkeel.protocol.client import Snapshot
from sunkeel.training.calls import INSTRUCT, VIEW, Instruction, TrainingView
from sunkeel.training.debrief import MARKS, clock_text

POLL_S = 0.3


class Strip(QFrame):
    started = Signal()

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection, self._poll = connection, Poll(connection, VIEW, POLL_S)
        self._is_running = self._has_ended = False
        self._speed = 1.0
        self.go, self.time = button("Start", self._press), label()
        self.go.setEnabled(False)
        self.message, self.objectives = label("The plant is starting…", bold=True, wrap=True), label(wrap=True)
        self.setObjectName("strip")
        self.setStyleSheet(f"#strip {{ border: 2px solid {theme().accent}; background: {theme().field} }}")
        grid = QGridLayout(self)
        grid.setContentsMargins(6, 3, 6, 3)
        grid.setVerticalSpacing(0)
        grid.setHorizontalSpacing(20)
        grid.addWidget(self.go, 0, 0, 2, 1)
        grid.addWidget(self.time, 0, 1, 2, 1)
        grid.addWidget(self.message, 0, 2)
        grid.addWidget(self.objectives, 1, 2)
        grid.setColumnStretch(2, 1)

    def show_snapshot(self, snapshot: Snapshot) -> TrainingView | None:
        if (view := self._poll.latest()) is None:
            return None
        self._is_running, self._has_ended = snapshot.speed > 0, view.has_ended
        self._speed = snapshot.speed or self._speed if view.now_s and not view.has_ended else 1.0
        paused = "Resume" if view.now_s else "Start"
        self.go.setText("Try again" if view.has_ended else "Pause" if self._is_running else paused)
        self.go.setEnabled(True)
        met = sum(each.standing == "met" for each in view.objectives)
        self.time.setText(
            f"{clock_text(view.now_s)} of {clock_text(view.duration_s)}\n{met} of {len(view.objectives)} met"
        )
        self.message.setText(_message_text(view))
        still_open = (each for each in view.objectives if each.standing == "open")
        self.objectives.setText(
            "     ".join(f"{MARKS['open']} {each.text}{_aside(each.detail)}" for each in still_open)
        )
        return view

    def _press(self) -> None:
        if self._has_ended:
            self._connection.call(INSTRUCT, Instruction(action="restart"))
            return
        speed = 0.0 if self._is_running else self._speed
        self._connection.ask(lambda client: client.set_speed(speed))
        if speed:
            self.started.emit()


def _message_text(view: TrainingView) -> str:
    if view.has_ended:
        return "The scenario has ended. The Debrief page says how it went."
    if not view.now_s:
        return "Read the briefing, then press Start."
    if not view.messages:
        return view.title
    return view.messages[-1].text


def _aside(detail: str) -> str:
    return f" ({detail})" if detail else ""
