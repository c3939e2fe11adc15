"""Benchmarks of the real processes, started as a user starts them."""

import json
import os
import subprocess
import tempfile
import time

from plcconfig.errors import OperationError, Problem
from sunkeel.desktop.display import has_display
from sunkeel.processes.children import sunkeel_command

_PLANT_S = 3600


def speed_over_opc_ua() -> dict[str, float]:
    """An hour of plant time at full speed, from the first scan to the last."""
    with tempfile.TemporaryDirectory() as data:
        options = ["--data", data, "--start", "10:30", "--speed", "max", "--duration", _PLANT_S, "--json"]
        run = subprocess.run(sunkeel_command("run", "utility-6600kw", *options), capture_output=True, text=True)
    if run.returncode:
        raise OperationError(Problem("sunkeel run", "it failed", run.stderr.strip()))
    return {"opcua_times_real_time": _PLANT_S / json.loads(run.stdout)["scanning_s"]}


def window_environment() -> dict[str, str]:
    return os.environ | ({} if has_display() else {"QT_QPA_PLATFORM": "offscreen"})


def time_to_live_window() -> dict[str, float]:
    """From the command until the window has drawn a scan. Without a display it is drawn offscreen."""
    with tempfile.TemporaryDirectory() as data:
        started_at, command = time.perf_counter(), sunkeel_command("desktop", "--data", data, "--until-live")
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=window_environment()) as desktop:
            is_live = desktop.stdout is not None and desktop.stdout.readline()
            seconds = time.perf_counter() - started_at
    if not is_live:
        raise OperationError(Problem("sunkeel desktop", "its window did not open", "Run it alone to see why."))
    return {"live_window_s": seconds}
