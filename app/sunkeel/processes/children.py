"""Sunkeel's own child processes. Each ends when its standard input closes, so none outlives its parent."""

import contextlib
import json
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence

import psutil

from plcconfig.errors import InputError, OperationError, Problem, SunkeelError
from plcconfig.toml_file.project_file import ProjectFile
from plcconfig.toml_file.render import toml_value

_GRACE_S = 10.0
_SETTLED_S = 30.0
_MOST_CRASHES = 3

_log = logging.getLogger(__name__)


def sunkeel_command(*arguments: object) -> list[str]:
    return [sys.executable, "-P", "-m", "sunkeel", *map(str, arguments)]


def project_arguments(file: ProjectFile, **options: object) -> list[str]:
    """The arguments by which a child opens the same project, followed by each option that is not None."""
    return [
        file.label,
        *(f"--set={key}={toml_value(value)}" for key, value in file.overrides.items() if value is not None),
        *(f"--{name}={value}" for name, value in options.items() if value is not None),
    ]


def error_in(output: bytes, status: int) -> SunkeelError | None:
    """The error that a command printed under --json, if it did."""
    try:
        problems = [Problem(**problem) for problem in json.loads(output)["errors"]]
    except (ValueError, KeyError):
        return None
    return (InputError if status == 2 else OperationError)(*problems)


class Child:
    """A `sunkeel` command that runs with --supervised. Ctrl-C reaches only the parent, which stops it in order."""

    def __init__(self, arguments: Sequence[str]) -> None:
        self._name = f"sunkeel {arguments[0]}"
        self._command = sunkeel_command(*arguments, "--json", "--supervised")
        self._crashes = 0
        self._start()

    @property
    def pid(self) -> int:
        return self._process.pid

    def revive(self) -> None:
        """Starts it again if it has died. If it ended with an error of its own, raises that instead."""
        if (status := self._process.poll()) is None:
            return
        if error := error_in(self._process.communicate()[0], status):
            raise error
        self._crashes = self._crashes + 1 if time.monotonic() - self._started_at < _SETTLED_S else 1
        if self._crashes > _MOST_CRASHES:
            raise OperationError(Problem(self._name, "it keeps ending", "Run it in a terminal to see why."))
        _log.warning("%s ended with status %d, and is being started again.", self._name, status)
        self._start()

    def stop(self) -> None:
        assert self._process.stdin
        assert self._process.stdout
        self._process.stdin.close()
        try:
            self._process.wait(_GRACE_S)
        except subprocess.TimeoutExpired:
            kill_tree(self._process.pid)
            self._process.wait()
        self._process.stdout.close()

    def _start(self) -> None:
        pipe, self._started_at = subprocess.PIPE, time.monotonic()
        self._process = subprocess.Popen(self._command, stdin=pipe, stdout=pipe, start_new_session=True)


def kill_tree(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in [root, *root.children(recursive=True)]:
            with contextlib.suppress(psutil.Error):
                process.kill()


def when_parent_lets_go(action: Callable[[], object]) -> None:
    """In a child: calls `action`, on another thread, once standard input closes."""
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # on Windows, a pending read of descriptor 0 stalls imports

    def watch() -> None:
        while os.read(lifeline, 1024):
            pass
        action()

    threading.Thread(target=watch, name="lifeline", daemon=True).start()
