"""Sunkeel's own child processes. Each ends when its standard input closes, so none outlives its parent."""

import contextlib
import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence

import psutil

from plcconfig.errors import InputError, OperationError, Problem
from plcconfig.project_file import ProjectFile
from plcconfig.render import toml_value

_GRACE_S = 10.0


def sunkeel_command(*arguments: object) -> list[str]:
    return [sys.executable, "-P", "-m", "sunkeel", *map(str, arguments)]


def project_arguments(file: ProjectFile, **options: object) -> list[str]:
    """The arguments by which a child opens the same project, followed by each option that is not None."""
    return [
        file.label,
        *(f"--set={key}={toml_value(value)}" for key, value in file.overrides.items()),
        *(f"--{name}={value}" for name, value in options.items() if value is not None),
    ]


class Child:
    """A `sunkeel` command that runs with --supervised. Ctrl-C reaches only the parent, which stops it in order."""

    def __init__(self, arguments: Sequence[str]) -> None:
        self._command = sunkeel_command(*arguments, "--json", "--supervised")
        self.start()

    def start(self) -> None:
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(self._command, stdin=pipe, stdout=pipe, start_new_session=True)

    def raise_if_it_gave_up(self) -> None:
        """Raises the error with which the child ended, as if it were this process's own. A crash raises nothing."""
        if self.exit_status not in (1, 2):
            return
        try:
            problems = [Problem(**problem) for problem in json.loads(self._process.communicate()[0])["errors"]]
        except (ValueError, KeyError):
            return
        raise (InputError if self.exit_status == 2 else OperationError)(*problems)

    @property
    def exit_status(self) -> int | None:
        """None while it runs."""
        return self._process.poll()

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
