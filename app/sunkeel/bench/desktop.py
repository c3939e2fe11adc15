"""Benchmarks of the control room beside its controller."""

import contextlib
import os
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

from plcconfig.days import DAY_S
from plcconfig.errors import InputError, OperationError, Problem
from sunkeel.bench.live import window_environment
from sunkeel.bench.measure import in_fresh_process
from sunkeel.historian.queries import History
from sunkeel.processes.children import sunkeel_command

_FREEZE_S, _FREEZE_SCAN_S = 10.0, 0.1


def frame_rate() -> dict[str, float]:
    return {"trend_frames_per_second": in_fresh_process(_frames_per_second)}


def frozen_window() -> dict[str, float]:
    """The window's process is suspended while the plant runs at real time, with a scan every 100 ms."""
    with _control_room("--speed", "1", "--set", f"control.scan_s={_FREEZE_SCAN_S}") as (desktop, historian):
        from_s = _wait_for(desktop, historian, 10)
        desktop.suspend()
        time.sleep(_FREEZE_S)
        desktop.resume()
        with History(historian) as history:
            times_s, (durations_ms,) = history.table(1, ["scan.duration_ms"], from_s, from_s + _FREEZE_S, 10_000)
    missed = np.round(np.diff(times_s) / _FREEZE_SCAN_S - 1).sum()
    return {"scans_missed_while_frozen": float(missed), "longest_scan_while_frozen_ms": float(np.max(durations_ms))}


def three_days() -> dict[str, float]:
    """Resident memory at the end of each plant day at full speed. It takes about a quarter of an hour."""
    figures = {}
    with _control_room("--speed", "max", "--start", "00:00") as (desktop, historian):
        for day in (1, 2, 3):
            _wait_for(desktop, historian, day * DAY_S)
            controller = next(child for child in desktop.children() if "run" in child.cmdline())
            figures[f"controller_day_{day}_mb"] = controller.memory_info().rss / 1e6
            figures[f"desktop_day_{day}_mb"] = desktop.memory_info().rss / 1e6
    return dict(sorted(figures.items()))


def _frames_per_second() -> float:
    os.environ.update(window_environment())
    from sunkeel.desktop.frame_rate import frames_per_second

    return frames_per_second()


@contextlib.contextmanager
def _control_room(*options: str) -> Iterator[tuple[psutil.Process, Path]]:
    """In a user folder of its own, so that it opens on the overview whatever the user last looked at."""
    with tempfile.TemporaryDirectory() as data:
        command, environment = sunkeel_command("desktop", "--data", data, *options), window_environment()
        with subprocess.Popen(command, env=environment | {"SUNKEEL_HOME": data}) as process:
            try:
                yield psutil.Process(process.pid), Path(data, "historian.sqlite")
            finally:
                process.terminate()


def _wait_for(desktop: psutil.Process, historian: Path, recorded_s: float) -> float:
    """Returns the plant's time once that much has been recorded."""
    while desktop.status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.5)
        with contextlib.suppress(InputError, sqlite3.Error), History(historian) as history:
            for timeline in history.timelines():
                if timeline.last_s - timeline.first_s >= recorded_s:
                    return timeline.last_s
    raise OperationError(Problem("sunkeel desktop", "it ended early", "Run it alone to see why."))
