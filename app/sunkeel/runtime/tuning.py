"""Changes to parameters while the plant runs."""

import asyncio
import logging
from collections.abc import Mapping
from typing import Any

from opcua_server.security.access import Account
from plcconfig.errors import InputError, Problem, SunkeelError, suggest
from plcconfig.parameters import Role
from plcconfig.project import Project
from sunkeel.runtime.operation import Operation
from sunkeel.strategies import installed_strategies
from sunkeel.workspace import Workspace

_ORDERS = "grid_support."

_log = logging.getLogger(__name__)


class Tuning:
    """An order, which is a key of grid_support that an operator may set, acts even if the file cannot take it."""

    def __init__(self, workspace: Workspace, operation: Operation) -> None:
        self.workspace, self._operation = workspace, operation
        self.file = workspace.file.with_overrides(self._unsaved_orders) if self._unsaved_orders else workspace.file
        self.lock = asyncio.Lock()  # held by whoever changes the project's file
        self.failure: SunkeelError | None = None  # why the file does not take the orders

    async def change(self, changes: Mapping[str, Any], account: Account) -> Project:
        """Checks the changes together, off the scan's thread. If it raises, nothing has changed.

        It saves them too, unless all are orders: those wait for `save_orders`.
        """
        async with self.lock:
            if problems := [problem for key in changes if (problem := self._refusal_of(key, account.role))]:
                raise InputError(*problems)
            changed, are_orders = self.file.with_overrides(changes), all(map(self._is_order, changes))
            await asyncio.to_thread(lambda: installed_strategies()[changed.project.control.strategy])  # or it raises
            if not are_orders:
                await asyncio.to_thread(self.file.save, changes, self.workspace.tuning_path)
            self.file, unsaved = changed, self._operation.unsaved_grid_support
            for name in (key.removeprefix(_ORDERS) for key in filter(self._is_order, changes)):
                unsaved[name] = getattr(changed.project.grid_support, name)
            return changed.project

    async def save_orders(self) -> bool:
        """Returns whether the project's file has taken any."""
        async with self.lock:
            if not (orders := self._unsaved_orders):
                return False
            try:
                await asyncio.to_thread(self.file.save, orders, self.workspace.tuning_path)
            except SunkeelError as error:
                if not self.failure:
                    _log.error("An order is in force, but the project's file cannot take it. %s", error)
                self.failure = error
                return False
            self._operation.unsaved_grid_support, self.failure = {}, None
            return True

    async def check(self, changes: Mapping[str, Any]) -> Project:
        """The project as it would be. Nothing is changed."""
        if problems := [problem for key in changes if (problem := self._refusal_of(key, Role.ENGINEER))]:
            raise InputError(*problems)
        return await asyncio.to_thread(lambda: self.file.with_overrides(changes).project)

    @property
    def _unsaved_orders(self) -> dict[str, Any]:
        return {_ORDERS + name: value for name, value in self._operation.unsaved_grid_support.items()}

    def _is_order(self, key: str) -> bool:
        return key.startswith(_ORDERS) and self.file.project.parameters[key].spec.tuned_by is Role.OPERATOR

    def _refusal_of(self, key: str, callers_role: Role) -> Problem | None:
        parameters = self.file.project.parameters
        if key not in parameters:
            return Problem(key, "there is no such key", suggest(key, parameters))
        if (role := parameters[key].spec.tuned_by) is None:
            return Problem(key, "cannot change while the plant runs", "Edit the project file, and restart.")
        if callers_role < role:
            return Problem(key, f"needs the {role.name.lower()} role", "Log in with an account that has it.")
        return None
