"""Starts the soak's processes, lets it run, and counts what went wrong."""

import asyncio
import contextlib
import faulthandler
import logging
import os
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from itertools import cycle
from multiprocessing import get_context
from pathlib import Path

import psutil

from sunkeel.bench.live import window_environment
from sunkeel.bench.measure import in_fresh_process
from sunkeel.bench.soak.controller import CAN_FILL_DISK, PATIENCE_S, tracebacks_in
from sunkeel.bench.soak.desk import ORDERS
from sunkeel.bench.soak.fault_injection import FaultInjection
from sunkeel.bench.soak.memory import MemoryWatch, leak_in, quarters_mb
from sunkeel.bench.soak.odd_clients import visit_for_ever
from sunkeel.bench.soak.rig import Restart, Rig
from sunkeel.bench.soak.tally import Tally

_OVERLAPPING_FAULTS = 3
_RESTARTING_SHARE = 1 / 3  # of the time; the rest is one unbroken life
_BETWEEN_RESTARTS_S = 4.0
_ENDINGS = ((False, True), (True, False), (False, False), (True, True))  # is it orderly, and is the disk full?
_SHOWN = "desktop.tally"  # a byte for each state of the plant that the window has shown
_DESKTOP_ERRORS = "desktop.stderr"


def run_soak(duration_s: float = 1200, seed: int = 1) -> dict[str, float]:
    """Logs each finding. Memory is the median of resident memory in each quarter of the unbroken life."""
    with tempfile.TemporaryDirectory() as folder:
        return in_fresh_process(partial(_soak_in, Path(folder), duration_s, seed))


def restarts() -> Iterator[Restart]:
    """Five orders and four endings have no common factor, so twenty restarts try every pair."""
    for order, (is_orderly, is_disk_full) in zip(cycle(ORDERS), cycle(_ENDINGS)):
        yield Restart(order, is_orderly, is_disk_full and CAN_FILL_DISK)


def _soak_in(folder: Path, duration_s: float, seed: int) -> dict[str, float]:
    os.environ.update(window_environment(), SUNKEEL_HOME=str(folder))  # one login for all, and not the user's settings
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    return {f"soak_{name}": float(value) for name, value in asyncio.run(_soak(folder, duration_s, seed)).items()}


async def _soak(folder: Path, duration_s: float, seed: int) -> dict[str, float]:
    rig, watches, memory = Rig(folder, seed), dict[str, MemoryWatch](), dict[str, float]()
    injection, tally = FaultInjection(rig, seed), rig.tally
    (folder / _SHOWN).touch()
    async with rig.running():
        with _desktop(folder, rig.controller.endpoint, tally) as desktop:
            await _next_picture(folder, desktop, tally)
            async with asyncio.TaskGroup() as group:
                works = (
                    *map(injection.in_the_plant, range(_OVERLAPPING_FAULTS)),
                    injection.in_the_clock(),
                    injection.around_it(desktop),
                    visit_for_ever(rig.controller, rig.project, tally, seed),
                )
                tasks = list(map(group.create_task, works))
                await _restart_for(rig, duration_s * _RESTARTING_SHARE)
                watches |= {"controller": MemoryWatch(rig.controller.process), "desktop": MemoryWatch(desktop)}
                tasks += [group.create_task(watch.run()) for watch in watches.values()]
                await rig.operator.work(duration_s * (1 - _RESTARTING_SHARE))
                for task in tasks:
                    task.cancel()
            await _next_picture(folder, desktop, tally)

    for name, watch in watches.items():
        memory |= {f"{name}_{at}_mb": mb for at, mb in enumerate(quarters_mb(watch.readings_mb), start=1)}
        if leak := leak_in(watch.readings_mb):
            tally.note("leaks", f"the {name} {leak}")
    seen = {
        "scans": rig.server.answered_scans,
        "desktop_updates": (folder / _SHOWN).stat().st_size,
        "alarm_events": len(rig.listener.heard),
    }
    return {**seen, **tally.figures(), **memory}


async def _restart_for(rig: Rig, duration_s: float) -> None:
    until = time.monotonic() + duration_s
    for restart in restarts():
        await rig.operator.work(min(_BETWEEN_RESTARTS_S, duration_s))
        await rig.restart(restart)
        if time.monotonic() >= until:
            return


@contextlib.contextmanager
def _desktop(folder: Path, endpoint: str, tally: Tally) -> Iterator[psutil.Process]:
    (folder / _DESKTOP_ERRORS).touch()
    process = get_context("spawn").Process(target=_tour, args=(folder, endpoint))
    process.start()
    try:
        yield psutil.Process(process.pid)
    finally:
        had_ended = not process.is_alive()
        process.terminate()
        process.join()
        errors = (folder / _DESKTOP_ERRORS).read_text(errors="replace")
        if had_ended:
            tally.note("crashes", f"the desktop ended by itself, with status {process.exitcode}: {errors[-6000:]}")
        tally.note("crashes", *tracebacks_in(errors))


def _tour(folder: Path, endpoint: str) -> None:
    os.dup2(os.open(folder / _DESKTOP_ERRORS, os.O_WRONLY), 2)
    faulthandler.enable()
    from sunkeel.desktop.tour import tour

    def count() -> None:
        with (folder / _SHOWN).open("ab") as file:
            file.write(b".")

    tour(endpoint, count)


async def _next_picture(folder: Path, desktop: psutil.Process, tally: Tally) -> None:
    until, shown = time.monotonic() + PATIENCE_S, (folder / _SHOWN).stat().st_size
    while (folder / _SHOWN).stat().st_size == shown and desktop.status() != psutil.STATUS_ZOMBIE:
        if time.monotonic() > until:
            tally.note("crashes", "the desktop does not show the plant")
            return
        await asyncio.sleep(0.2)
