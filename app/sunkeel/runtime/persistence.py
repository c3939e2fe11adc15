"""Saves the state: before a command is confirmed, and in the background when it changes by itself."""

import asyncio
import itertools
from pathlib import Path

from plcconfig.errors import OperationError, Problem
from plcconfig.signals import ScanRecord
from sunkeel.alarms.table import AlarmEvent
from sunkeel.historian.recorder import Recorder
from sunkeel.listeners import Listeners
from sunkeel.processes.background_tasks import BackgroundTasks
from sunkeel.protocol.dispatch import DemandProfile
from sunkeel.runtime.saved_orders import OrdersFile
from sunkeel.runtime.saved_state import SavedDemand, demand_file, state_file
from sunkeel.runtime.state import State
from sunkeel.runtime.tuning import Tuning

_RETRY_S = 5.0
_RETRIES_PER_SAVE = 120  # ten minutes are the most that a crash takes from the day's totals


class Persistence:
    """Every command acts first and is saved second, so no disk can keep it from acting."""

    def __init__(self, state: State, tuning: Tuning, data: Path, recorder: Recorder) -> None:
        self.listeners = Listeners[None]()  # told after each `persist`
        self._state, self._tuning, self._recorder = state, tuning, recorder
        self._orders_file, self._state_file, self._demand_file = OrdersFile(data), state_file(data), demand_file(data)
        self._orders, self._saving = state.operation.saved(), BackgroundTasks()
        self._latched = set(state.logic.interlocks.latched)

    @property
    def has_failed(self) -> bool:
        return any(each.failure for each in (self._orders_file, self._state_file, self._demand_file, self._tuning))

    async def start(self) -> None:
        """Takes the orders' place on the disk while there is room."""
        await self._save_orders()
        await self._save_state()

    async def persist(self) -> None:
        """A command calls this before it returns, so that what was confirmed survives a crash."""
        await asyncio.gather(self._save_state(), self._recorder.flushed())
        await self.listeners.tell(None)

    async def persist_mode(self) -> None:
        """As `persist`, for the mode and the stop. Raises OperationError if a restart would not find them."""
        warning = await self.keep_orders()
        await self.persist()
        if warning:
            raise warning

    async def keep_orders(self) -> OperationError | None:
        """If they cannot be saved, the next start is the cautious one. Returns what the caller should then be told."""
        await self._save_orders()
        if not (failure := self._orders_file.failure):
            return None
        if await self._orders_file.invalidate():
            return _unsaved(failure, "Until that is mended, a restart latches the emergency stop.")
        return _unsaved(failure, "Until that is mended, a restart would undo it. Secure the plant on site.")

    async def save_tuned_orders(self) -> None:
        """They stay among the orders until the project's file has them."""
        if self._state.operation.unsaved_grid_support:
            await self.keep_orders()
            await self._move_orders_to_project()

    async def save_demand(self) -> None:
        """Raises OperationError if a restart would not find it."""
        await self._save_demand()
        if failure := self._demand_file.failure:
            raise _unsaved(failure, "Until that is mended, a restart brings back the demand that was saved last.")

    def follow_orders(self, _record: ScanRecord) -> None:
        if not (orders := self._state.operation.saved()).is_like(self._orders):
            self._orders = orders
            self._saving.start(self._save_orders())

    def follow_latches(self, _record: ScanRecord) -> None:
        if (latched := self._state.logic.interlocks.latched) != self._latched:
            self._latched = set(latched)
            self._saving.start(self._save_state())

    def follow_alarms(self, events: list[AlarmEvent]) -> None:
        if events:
            self._saving.start(self._save_state())

    async def save_regularly(self) -> None:
        for turn in itertools.count(1):
            await asyncio.sleep(_RETRY_S)
            await asyncio.shield(self._saving.start(self._catch_up(with_state=turn % _RETRIES_PER_SAVE == 0)))

    async def aclose(self, *, starts_afresh: bool) -> None:
        await self._saving.finish()
        await self._catch_up(with_state=not starts_afresh)
        if starts_afresh:
            await self._state_file.discard()
            await self._orders_file.discard()

    async def _catch_up(self, *, with_state: bool) -> None:
        if self._orders_file.failure:
            await self._save_orders()
        await self._move_orders_to_project()
        if self._demand_file.failure:
            await self._save_demand()
        if with_state or self._state_file.failure:
            await self._save_state()

    async def _move_orders_to_project(self) -> None:
        if await self._tuning.save_orders():
            await self._save_orders()

    async def _save_orders(self) -> None:
        self._orders = self._state.operation.saved()
        await self._orders_file.save(self._orders)

    async def _save_state(self) -> None:
        await self._state_file.save(self._state.saved())

    async def _save_demand(self) -> None:
        profiles = DemandProfile.all_in(self._state.scheduler.dispatcher.demand)
        await self._demand_file.save(SavedDemand(profiles=profiles))


def _unsaved(failure: OperationError, consequence: str) -> OperationError:
    place, cause, remedy = (problem := failure.problems[0]).place, problem.cause, problem.remedy
    return OperationError(Problem("order", f"it is in force, but {place} {cause}", f"{remedy} {consequence}"))
