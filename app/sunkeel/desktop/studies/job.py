"""One task in a background process, as the window sees it. No Qt here."""

import contextlib
import logging
import pickle
import subprocess
import threading
from typing import Any

from plcconfig.errors import Problem, reason
from sunkeel.desktop.studies.supervisor import start_module
from sunkeel.desktop.studies.worker import Task

_VANISHED = Problem("The study", "its process ended without a result", "Memory may have run out. Try a smaller study.")

_log = logging.getLogger(__name__)


class Job:
    """Its threads do all the waiting. Once `has_ended`, it has problems or else a result."""

    def __init__(self, task: Task) -> None:
        self.percent = 0
        self.warnings: list[str] = []
        self.problems: tuple[Problem, ...] = ()
        self.result: Any = None
        self.has_ended = False
        self._let_go = threading.Event()
        try:
            self._supervisor = start_module("supervisor", subprocess.PIPE)
        except OSError as error:
            self.problems = (Problem("The study", f"cannot start: {reason(error)}", "Close other programs."),)
            self.has_ended = True
            return
        threading.Thread(target=self._hold, args=(task,), daemon=True).start()
        threading.Thread(target=self._listen, daemon=True).start()

    def cancel(self) -> None:
        self._let_go.set()

    def _hold(self, task: Task) -> None:
        """The processes live for as long as this pipe is open, so they end even if the window is killed."""
        assert self._supervisor.stdin
        with contextlib.suppress(OSError), self._supervisor.stdin as lifeline:
            pickle.dump(task, lifeline, pickle.HIGHEST_PROTOCOL)
            lifeline.flush()
            self._let_go.wait()
        self._supervisor.wait()

    def _listen(self) -> None:
        assert self._supervisor.stdout
        problems: tuple[Problem, ...] = (_VANISHED,)
        try:
            with contextlib.suppress(EOFError, pickle.UnpicklingError), self._supervisor.stdout as pipe:
                while True:
                    match pickle.load(pipe):
                        case "progress", percent:
                            self.percent = percent
                        case "warning", text:
                            self.warnings.append(text)
                        case "traceback", text:
                            _log.error("A study failed.\n%s", text)
                        case "problems", problems:
                            break
                        case "result", result:
                            self.result, problems = result, ()
                            break
        finally:
            self.problems, self.has_ended = problems, True
            self._let_go.set()
