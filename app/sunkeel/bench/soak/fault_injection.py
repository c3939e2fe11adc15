"""Seeded faults: in the plant, on the network, and among the processes."""

import asyncio
import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from random import Random

import psutil

from opcua_server.simulation.cable import Cable
from opcua_server.simulation.faults import FAULT_KINDS, PlantFault, targets_of
from plcconfig.project import Project
from sunkeel.bench.soak.plant import WatchedPlant

_PLANT_FAULTS = [name for name in FAULT_KINDS if name != "lost-link"]  # that one is the cable's
_VALUES = {"shade": (0.2, 1.0), "leak": (1, 200), "grid-voltage": (0.9, 1.1), "grid-frequency": (0.98, 1.02)}


class FaultInjection:
    def __init__(self, project: Project, plant: WatchedPlant, seed: int) -> None:
        self.count = 0
        self._project, self._plant, self._seed = project, plant, seed

    async def in_the_plant(self, stream: int) -> None:
        """One fault after another. Several streams make them overlap."""
        random = Random(f"{self._seed} plant {stream}")
        while True:
            await self._scans(random.randint(100, 2500))
            self._plant.faults.inject(fault := self._plant_fault(random))
            self.count += 1
            await self._scans(random.choice((1, 3, 20, 200, 900)))
            self._plant.faults.clear(fault)

    async def around_it(
        self, cable: Cable, historian: Path, controller: psutil.Process, desktop: psutil.Process
    ) -> None:
        random = Random(f"{self._seed} processes")
        troubles = (
            lambda: _pulled(cable),
            lambda: _locked(historian),
            lambda: _frozen(desktop),
            lambda: _frozen(controller),
            lambda: _without_planner(controller),
        )
        while True:
            await asyncio.sleep(random.uniform(5, 25))
            with random.choice(troubles)():
                self.count += 1
                await asyncio.sleep(random.uniform(0.1, 7))

    async def _scans(self, count: int) -> None:
        due = len(self._plant.answered_s) + count
        while len(self._plant.answered_s) < due:
            await asyncio.sleep(0.002 if count < 100 else 0.05)

    def _plant_fault(self, random: Random) -> PlantFault:
        name = random.choice(_PLANT_FAULTS)
        target = random.choice(targets_of(FAULT_KINDS[name], self._project) or [""])
        if name == "signal":  # a third of these readings are wrong and yet plausible
            low, high = self._project.valid_range(target)
            return PlantFault(name, target, random.uniform(2 * low - high, 2 * high - low))
        if name not in _VALUES:
            return PlantFault(name, target)
        scale = self._project.grid.frequency_hz if name == "grid-frequency" else 1
        return PlantFault(name, target, scale * random.uniform(*_VALUES[name]), random.choice((0, 10, 60)))


@contextlib.contextmanager
def _pulled(cable: Cable) -> Iterator[None]:
    cable.set_pulled(True)
    try:
        yield
    finally:
        cable.set_pulled(False)


@contextlib.contextmanager
def _locked(historian: Path) -> Iterator[None]:
    with contextlib.closing(sqlite3.connect(historian, timeout=30, isolation_level=None)) as database:
        database.execute("BEGIN IMMEDIATE")
        yield


@contextlib.contextmanager
def _frozen(process: psutil.Process) -> Iterator[None]:
    process.suspend()
    try:
        yield
    finally:
        process.resume()


@contextlib.contextmanager
def _without_planner(controller: psutil.Process) -> Iterator[None]:
    for planner in controller.children():
        with contextlib.suppress(psutil.NoSuchProcess):
            planner.kill()
    yield
