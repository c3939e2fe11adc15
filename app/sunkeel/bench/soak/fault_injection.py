"""Seeded faults: in the plant and its clock, on the network, and among the processes."""

import asyncio
import contextlib
import sqlite3
from collections.abc import Callable, Iterator
from itertools import cycle
from pathlib import Path
from random import Random

import psutil

from opcua_server.simulation.cable import Cable
from opcua_server.simulation.faults import FAULT_KINDS, PlantFault, targets_of
from plcconfig.days import DAY_S
from sunkeel.bench.soak.controller import CAN_FILL_DISK
from sunkeel.bench.soak.rig import Rig
from sunkeel.bench.soak.tally import Count

_YEAR_S = 365 * DAY_S
_PLANT_FAULTS = [name for name in FAULT_KINDS if name != "lost-link"]  # that one is the cable's
_VALUES = {"shade": (0.2, 1.0), "leak": (1, 200), "grid-voltage": (0.9, 1.1), "grid-frequency": (0.98, 1.02)}


class FaultInjection:
    def __init__(self, rig: Rig, seed: int) -> None:
        self._rig, self._project, self._plant, self._seed = rig, rig.project, rig.plant, seed

    async def in_the_plant(self, stream: int) -> None:
        """One fault after another. Several streams make them overlap."""
        random = Random(f"{self._seed} plant {stream}")
        while True:
            await self._scans(random.randint(100, 2500))
            self._plant.faults.inject(fault := self._plant_fault(random))
            self._count()
            await self._scans(random.choice((1, 3, 20, 200, 900)))
            self._plant.faults.clear(fault)

    async def in_the_clock(self) -> None:
        """Each step is undone by a later one, so the clock stays within years of the truth."""
        random = Random(f"{self._seed} clock")
        for way in cycle((-1, 1)):
            seconds, years = random.randint(3, 30), random.choice((1, 6, 13))
            for step_s in (way * seconds, way * years * _YEAR_S, -way * seconds, -way * years * _YEAR_S):
                await asyncio.sleep(random.uniform(2, 25))
                self._plant.step_clock(step_s)
                self._count("clock_steps_of_seconds" if abs(step_s) == seconds else "clock_steps_of_years")

    async def around_it(self, desktop: psutil.Process) -> None:
        random, rig = Random(f"{self._seed} processes"), self._rig
        troubles: list[tuple[Count, Callable[[], contextlib.AbstractContextManager[None]]]] = [
            ("pulled_cables", lambda: _pulled(rig.cable)),
            ("locked_historians", lambda: _locked(rig.historian)),
            ("frozen_processes", lambda: _frozen(desktop)),
            ("frozen_processes", lambda: _frozen(rig.controller.process)),
            ("killed_planners", lambda: _without_planner(rig.controller.process)),
        ]
        if CAN_FILL_DISK:
            troubles += [("full_disks", rig.controller.on_full_disk)] * 2
        while True:
            for name, trouble in random.sample(troubles, len(troubles)):
                await asyncio.sleep(random.uniform(3, 20))
                async with rig.turn:
                    with contextlib.suppress(psutil.NoSuchProcess), trouble():  # its end is judged elsewhere
                        self._count(name)
                        await asyncio.sleep(random.uniform(0.1, 7))

    def _count(self, *kind: Count) -> None:
        self._rig.tally.counts.update(("faults", *kind))

    async def _scans(self, count: int) -> None:
        due = self._rig.server.answered_scans + count
        while self._rig.server.answered_scans < due:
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
