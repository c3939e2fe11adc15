"""What a tab shows of its study: the user's choices, the run under way and the last result."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from plcconfig.errors import Problem
from sunkeel.desktop.studies.job import Job
from sunkeel.desktop.studies.worker import Task

_LOOK_MS = 50


class Study(QObject):
    """It belongs to the window's connection, so it outlasts the rebuilding of its page."""

    changed = Signal()

    def __init__(self, owner: QObject, name: str) -> None:
        super().__init__(owner, objectName=name)
        self.choices: dict[str, Any] = {}
        self.outcome: Any = None
        self.caption = ""  # what the outcome came from, as the choices may have changed since
        self.job: Job | None = None
        self.note = ""
        self.problems: tuple[Problem, ...] = ()
        self.warnings: list[str] = []
        self._timer = QTimer(self, interval=_LOOK_MS)
        self._timer.timeout.connect(self._look)

    @classmethod
    def of(cls, owner: QObject, name: str) -> "Study":
        return owner.findChild(cls, name) or cls(owner, name)

    def run(self, task: Task, caption: str) -> None:
        def keep(job: Job) -> str:
            self.outcome, self.caption, self.warnings = job.result, caption, job.warnings
            return ""

        self._start(task, "Running…", keep)

    def save(self, task: Task, where: str) -> None:
        self._start(task, "Writing the report…", lambda _: f"Wrote {where}.")

    def cancel(self) -> None:
        if self.job:
            self.job.cancel()
            self._end("Cancelled.")

    def refuse(self, problems: tuple[Problem, ...]) -> None:
        self.problems = problems
        self.changed.emit()

    def _start(self, task: Task, note: str, finish: Callable[[Job], str]) -> None:
        self.job, self.note, self.problems, self._finish = Job(task), note, (), finish
        self._timer.start()
        self.changed.emit()

    def _look(self) -> None:
        assert self.job
        if not self.job.has_ended:
            self.changed.emit()
            return
        self.problems = self.job.problems
        self._end("It could not be done." if self.problems else self._finish(self.job))

    def _end(self, note: str) -> None:
        self._timer.stop()
        self.job, self.note = None, note
        self.changed.emit()
