"""Starts a study's process at low priority, passes it its task, and ends it with its children once the window lets go.

It is a process of its own because a solver can keep every thread of the study's process waiting.
"""

import contextlib
import os
import signal
import subprocess
import sys

import psutil

_GRACE_S = 2.0


def start_module(name: str, stdout: int | None) -> "subprocess.Popen[bytes]":
    """In a process group of its own, which Ctrl-C does not reach. A session of its own would undo `nice` on Linux."""
    command = [sys.executable, "-P", "-m", f"sunkeel.desktop.studies.{name}"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=stdout, process_group=0)


def main() -> None:
    with contextlib.suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")  # joblib's, as it clears up after ended workers
    worker = start_module("worker", None)
    assert worker.stdin
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # so that the window sees the worker's end, however it comes
    with contextlib.suppress(OSError):
        while chunk := os.read(0, 1 << 16):
            worker.stdin.write(chunk)
            worker.stdin.flush()
    _end_family(worker.pid)


def _end_family(worker: int) -> None:
    """Asking first lets joblib's tracker remove its shared memory."""
    family = psutil.Process().children(recursive=True)
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(worker, signal.SIGTERM)  # this also reaches the orphans of a worker that crashed
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for process in family:
            with contextlib.suppress(psutil.Error):
                end(process)
        family = psutil.wait_procs(family, _GRACE_S)[1]


if __name__ == "__main__":
    main()
