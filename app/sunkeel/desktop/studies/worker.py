"""The process in which a task runs. It reads one pickled task, and writes pickled news. No Qt here."""

import logging
import os
import pickle
import threading
import traceback
from collections.abc import Callable
from typing import Literal, TypeAlias

from plcconfig.errors import Problem, SunkeelError, reason

Progress: TypeAlias = Callable[[float], None]
Task: TypeAlias = Callable[[Progress], object]  # picklable, and from a module that imports no Qt
News: TypeAlias = Literal["progress", "warning", "traceback", "result", "problems"]


class _Teller(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._window = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # solvers print
        self._turn = threading.Lock()
        self._percent = -1

    def tell(self, news: News, content: object) -> None:
        message = pickle.dumps((news, content), pickle.HIGHEST_PROTOCOL)
        with self._turn:
            self._window.write(message)
            self._window.flush()

    def progress(self, done: float) -> None:
        if (percent := int(100 * done)) != self._percent:
            self._percent = percent
            self.tell("progress", percent)

    def emit(self, record: logging.LogRecord) -> None:
        self.tell("warning", record.getMessage())


def main() -> None:
    teller = _Teller()
    for package in ("sunkeel", "plcconfig"):
        logging.getLogger(package).addHandler(teller)
    try:
        task: Task = pickle.load(os.fdopen(0, "rb", closefd=False))
        teller.tell("result", task(teller.progress))
    except SunkeelError as error:
        teller.tell("problems", error.problems)
    except Exception as error:  # noqa: BLE001 (the window must hear of it)
        teller.tell("traceback", traceback.format_exc())
        remedy = "The details are in desktop.log, in Sunkeel's user folder."
        teller.tell("problems", (Problem("The study", f"failed unexpectedly: {reason(error)}", remedy),))


if __name__ == "__main__":
    main()
