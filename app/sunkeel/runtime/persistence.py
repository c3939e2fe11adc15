"""Saves the state: before a command is confirmed, and in the background when it changes by itself."""

import asyncio
from pathlib import Path

from plcconfig.signals import ScanRecord
from sunkeel.alarms.table import AlarmEvent
from sunkeel.historian.recorder import Recorder
from sunkeel.listeners import Listeners
from sunkeel.processes.background_tasks import BackgroundTasks
from sunkeel.protocol.dispatch import DemandProfile
from sunkeel.runtime.saved_state import SavedDemand, demand_file, state_file
from sunkeel.runtime.state import State

_INTERVAL_S = 600.0  # the most that a crash takes from the day's totals


class Persistence:
    def __init__(self, state: State, data: Path, recorder: Recorder) -> None:
        self.listeners = Listeners[None]()  # told after each `persist`
        self._state, self._recorder = state, recorder
        self._state_file, self._demand_file = state_file(data), demand_file(data)
        self._mode, self._saving = state.operation.mode, BackgroundTasks()

    async def persist(self) -> None:
        """A command calls this before it returns, so that what was confirmed survives a crash."""
        await asyncio.gather(self._save(), self._recorder.flushed())
        await self.listeners.tell(None)

    async def save_demand(self) -> None:
        await self._demand_file.save(
            SavedDemand(profiles=DemandProfile.all_in(self._state.scheduler.dispatcher.demand))
        )

    def follow_mode(self, _record: ScanRecord) -> None:
        if self._state.operation.mode is not self._mode:
            self._saving.start(self._save())

    def follow_alarms(self, events: list[AlarmEvent]) -> None:
        if events:
            self._saving.start(self._save())

    async def save_regularly(self) -> None:
        while True:
            await asyncio.sleep(_INTERVAL_S)
            self._saving.start(self._save())

    async def aclose(self) -> None:
        """A simulation that ends in order starts afresh next time."""
        await self._saving.finish()
        project = self._state.operation.project
        if project.is_simulated and not project.operation.resume_mode:
            await self._state_file.discard()
        else:
            await self._save()

    async def _save(self) -> None:
        self._mode = self._state.operation.mode
        await self._state_file.save(self._state.saved())
