"""Starts the soak's processes, lets it run, and counts what went wrong."""

import asyncio
import contextlib
import faulthandler
import logging
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import psutil

from opcua_server.ports import endpoint_at, free_port
from opcua_server.simulation.cable import Cable
from opcua_server.simulation.plant_clock import MAX_SPEED
from opcua_server.simulation.plant_server import PlantServer
from plcconfig.errors import OperationError, Problem
from plcconfig.project import Project
from sunkeel.bench.live import window_environment
from sunkeel.bench.measure import in_fresh_process
from sunkeel.bench.soak.desk import AlarmListener, Operator, journal_of, local_session, lost_events
from sunkeel.bench.soak.fault_injection import FaultInjection
from sunkeel.bench.soak.plant import WatchedPlant
from sunkeel.field.link import LinkError
from sunkeel.processes.children import sunkeel_command
from sunkeel.projects import load_project
from sunkeel.protocol.client import OperatorClient

_PRESET = "utility-6600kw"
_OVERLAPPING_FAULTS = 3
_FINDINGS_SHOWN = 20
_START_S = 120.0
_SHOWN = "desktop.tally"  # a byte for each state of the plant that the window has shown

_log = logging.getLogger(__name__)


def run_soak(duration_s: float = 1200, seed: int = 1) -> dict[str, float]:
    """Memory is resident memory at the end of each quarter of the run."""
    with tempfile.TemporaryDirectory() as folder:
        return in_fresh_process(partial(_soak_in, Path(folder), duration_s, seed))


def _soak_in(folder: Path, duration_s: float, seed: int) -> dict[str, float]:
    os.environ.update(window_environment(), SUNKEEL_HOME=str(folder))  # one login for all, and not the user's settings
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    return asyncio.run(_soak(folder, duration_s, seed))


async def _soak(folder: Path, duration_s: float, seed: int) -> dict[str, float]:
    project, historian = load_project(_PRESET, {"simulation.seed": seed}), folder / "historian.sqlite"
    plant, cable, listener = WatchedPlant(project), Cable(), AlarmListener()
    server, injection = _LockstepServer(project, plant), FaultInjection(project, plant, seed)
    plant_port, port, memory = free_port(), free_port(), dict[str, float]()
    async with contextlib.AsyncExitStack() as stack:
        await server.start(plant_port)
        stack.push_async_callback(server.stop)
        cable_port = await cable.lay(plant_port)
        stack.callback(cable.close)
        processes = {
            "controller": stack.enter_context(_controller(folder, cable_port, port)),
            "desktop": stack.enter_context(_desktop(folder, endpoint_at(port))),
        }
        client = await stack.enter_async_context(contextlib.aclosing(await _client(port, processes["controller"])))
        await stack.enter_async_context(listener.listening(endpoint_at(port)))
        await _first_picture(folder, processes["desktop"])
        operator, earlier = Operator(client, seed), journal_of(historian)
        async with asyncio.TaskGroup() as group:
            works = server.run(), operator.work(), injection.around_it(cable, historian, *processes.values())
            tasks = list(map(group.create_task, (*works, *map(injection.in_the_plant, range(_OVERLAPPING_FAULTS)))))
            for quarter in (1, 2, 3, 4):
                await asyncio.sleep(duration_s / 4)
                memory |= {f"soak_{name}_{quarter}_mb": p.memory_info().rss / 1e6 for name, p in processes.items()}
            for task in tasks:
                task.cancel()
        lost = await listener.unheard(journal_of(historian) - earlier)
        crashes = [
            f"the {name} ended" for name, process in processes.items() if process.status() == psutil.STATUS_ZOMBIE
        ]
    crashes += [line for name in processes for line in _tracebacks(folder / f"{name}.stderr")]

    lost += lost_events(historian, operator.confirmed, listener.heard, plant.answered_s)
    findings = {"soak_crashes": crashes, "soak_limits_broken": plant.breaches, "soak_events_lost": lost}
    for name, found in findings.items():
        for finding in found[:_FINDINGS_SHOWN]:
            _log.warning("%s: %s", name, finding)
    counts = {
        "soak_scans": len(plant.answered_s),
        "soak_desktop_updates": (folder / _SHOWN).stat().st_size,
        "soak_faults": injection.count,
        "soak_commands": operator.commands,
        "soak_alarm_events": len(listener.heard),
    } | {name: len(found) for name, found in findings.items()}
    return {name: float(count) for name, count in counts.items()} | dict(sorted(memory.items()))


class _LockstepServer(PlantServer):
    def __init__(self, project: Project, plant: WatchedPlant) -> None:
        super().__init__(project, plant, MAX_SPEED, waits_for_controller=True)
        self._watched, self._was_answered = plant, False

    async def advance(self) -> None:
        """The first answer to a plant that ran on by itself may be to an earlier scan, so it does not count."""
        if (is_answered := self.held.silent_scans == 0) and self._was_answered:
            self._watched.answered_s.append(self._watched.truth.time_s)
        self._was_answered = is_answered
        await super().advance()


@contextlib.contextmanager
def _controller(folder: Path, plant_port: int, port: int) -> Iterator[psutil.Process]:
    options = f"--data={folder}", f"--attach={plant_port}", f"--port={port}", "--supervised"
    with (
        (folder / "controller.stderr").open("wb") as errors,
        subprocess.Popen(sunkeel_command("run", _PRESET, *options), stdin=subprocess.PIPE, stderr=errors) as process,
    ):
        yield psutil.Process(process.pid)


@contextlib.contextmanager
def _desktop(folder: Path, endpoint: str) -> Iterator[psutil.Process]:
    process = get_context("spawn").Process(target=_tour, args=(folder, endpoint))
    process.start()
    try:
        yield psutil.Process(process.pid)
    finally:
        process.terminate()
        process.join()
        if process.exitcode:
            _log.warning("The desktop ended with status %d. %s", process.exitcode, _tail_of(folder / "desktop.stderr"))


def _tour(folder: Path, endpoint: str) -> None:
    os.dup2(os.open(folder / "desktop.stderr", os.O_WRONLY | os.O_CREAT), 2)
    faulthandler.enable()
    from sunkeel.desktop.tour import tour

    def tally() -> None:
        with (folder / _SHOWN).open("ab") as file:
            file.write(b".")

    tour(endpoint, tally)


async def _client(port: int, controller: psutil.Process) -> OperatorClient:
    while controller.status() != psutil.STATUS_ZOMBIE:
        with contextlib.suppress(LinkError):
            return OperatorClient(await local_session(endpoint_at(port)))
        await asyncio.sleep(0.2)
    raise OperationError(Problem("sunkeel run", "it ended early", "Run it alone to see why."))


async def _first_picture(folder: Path, desktop: psutil.Process) -> None:
    deadline = time.monotonic() + _START_S
    while not (folder / _SHOWN).exists():
        if desktop.status() == psutil.STATUS_ZOMBIE or time.monotonic() > deadline:
            raise OperationError(Problem("sunkeel desktop", "it never showed the plant", "Run it alone to see why."))
        await asyncio.sleep(0.2)


def _tail_of(path: Path) -> str:
    return path.read_text(errors="replace")[-6000:]


def _tracebacks(path: Path) -> list[str]:
    return [trace[:2000] for trace in path.read_text(errors="replace").split("Traceback")[1:]]
