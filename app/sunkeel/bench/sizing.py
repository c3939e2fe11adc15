"""The benchmark of the sizing study."""

import subprocess
import time
from contextlib import suppress

import psutil

from plcconfig.errors import OperationError, Problem
from sunkeel.processes.children import sunkeel_command

_SAMPLE_S = 0.2


def year() -> dict[str, float]:
    """`sunkeel size site-1mw` on its generated year, with two workers and then with one."""
    two_s, two_mb = _timed(jobs=2)
    one_s, _ = _timed(jobs=1)
    return {"sizing_s": two_s, "sizing_memory_mb": two_mb, "sizing_one_core_s": one_s, "sizing_speed_up": one_s / two_s}


def _timed(jobs: int) -> tuple[float, float]:
    """The command's seconds, and the peak of all its processes' resident memory together."""
    command = sunkeel_command("size", "site-1mw", "--jobs", jobs)
    started_at, peak_mb = time.perf_counter(), 0.0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as study:
        while study.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = (study, *study.children(recursive=True))
                peak_mb = max(peak_mb, sum(each.memory_info().rss for each in family) / 1e6)
            time.sleep(_SAMPLE_S)
    if study.returncode:
        raise OperationError(Problem("benchmark", "the sizing study failed", "Run `sunkeel size site-1mw` to see why."))
    return time.perf_counter() - started_at, peak_mb
