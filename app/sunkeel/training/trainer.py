"""Runs an exercise: the plant and the controller, joined over OPC UA and stepped one scan at a time."""

import asyncio
import contextlib
import tempfile
from collections.abc import AsyncIterator, Sequence
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from opcua_server.ports import endpoint_at, free_port
from opcua_server.security.access import AuditEvent
from opcua_server.simulation.cable import Cable
from opcua_server.simulation.faults import Faults
from opcua_server.simulation.faulty_plant import FaultyPlant
from opcua_server.simulation.plant_server import HeldOrders, PlantServer
from plcconfig.toml_file.project_file import FILE_NAME
from sunkeel.alarms.table import AlarmEvent
from sunkeel.protocol.modes import Mode
from sunkeel.serving.routes import Route
from sunkeel.training.actions import described
from sunkeel.training.exercise import Exercise
from sunkeel.training.play import Play
from sunkeel.training.record import Record
from sunkeel.training.situation import values_of
from sunkeel.training.station import Memory, training_station
from sunkeel.workspace import Workspace


class SavedMoment(NamedTuple):
    plant: FaultyPlant
    held: HeldOrders
    play: Play
    controller: Memory


class Trainer:
    def __init__(self, exercise: Exercise) -> None:
        self.exercise = exercise
        self.play = Play(exercise.scenario, Record(exercise.project))
        self.play.set_off_events(faults := Faults(), None)
        self.plant = exercise.plant(faults)
        self._server, self._cable = PlantServer(exercise.project, self.plant, 0, False), Cable()
        self._between_scans = asyncio.Lock()

    @property
    def has_ended(self) -> bool:
        return self.plant.has_ended

    @contextlib.asynccontextmanager
    async def running(self, port: int, routes: Sequence[Route] = ()) -> AsyncIterator[None]:
        """Inside it the first scan has been run. All that the controller stores goes into a folder that is removed."""
        exercise = self.exercise
        async with contextlib.AsyncExitStack() as stack:
            data = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="sunkeel-training-")))
            (path := data / FILE_NAME).write_text(exercise.file.text, encoding="utf-8")
            await self._server.start(plant_port := free_port())
            stack.push_async_callback(self._server.stop)
            endpoint = endpoint_at(await self._cable.lay(plant_port))
            stack.callback(self._cable.close)
            workspace = Workspace(replace(exercise.file, path=path), data, path)
            station = training_station(exercise, workspace, endpoint, port, self, routes)
            self.station = await stack.enter_async_context(station)
            operation, mode = self.station.parts.state.operation, Mode[exercise.scenario.mode.upper()]
            operation.set_mode(Mode.AUTO if mode is Mode.MANUAL else mode)
            async with self._between_scans:
                await self._scan()
            operation.set_mode(mode)  # Manual starts from the first scan's setpoints
            await self.station.parts.persistence.persist()
            yield

    async def step(self) -> None:
        async with self._between_scans:
            if not self.has_ended:
                await self._server.advance()
                await self._scan()

    async def rest(self) -> None:
        """Call it now and then during a pause."""
        async with self._between_scans:
            await self.station.keep_alive()

    async def save(self) -> SavedMoment:
        async with self._between_scans:
            return SavedMoment(*deepcopy((self.plant, self._server.held, self.play)), self.station.remember())

    async def restore(self, saved: SavedMoment) -> None:
        async with self._between_scans:
            self.plant, self._server.held, self.play = deepcopy((saved.plant, saved.held, saved.play))
            self._server.plant = self.plant
            await self._server.publish_orders()
            await self.station.recall(saved.controller)

    def saw_alarms(self, events: list[AlarmEvent]) -> None:
        if not self.play.is_over:
            self.play.follow_alarms(events)

    def saw_request(self, event: AuditEvent) -> None:
        if not self.play.is_over and (action := described(event)):
            self.play.note_action(*action)

    async def _scan(self) -> None:
        plant, play, station = self.plant, self.play, self.station
        play.now_s = round(plant.truth.time_s - self.exercise.start_s, 3)
        self._cable.set_pulled(plant.faults.has("lost-link"))
        record = await station.scan_at(plant.truth.time_s)
        project, alarms = station.parts.scanner.project, station.parts.state.alarms
        values = values_of(project, record, alarms.states, play.record.add(plant))
        play.judge(values, project.control.scan_s, plant.has_ended)
        if not plant.has_ended:
            play.set_off_events(plant.faults, plant.sky)
