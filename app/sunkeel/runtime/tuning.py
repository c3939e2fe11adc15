"""Changes to parameters while the plant runs."""

import asyncio
from collections.abc import Mapping
from typing import Any

from opcua_server.security.access import Account
from plcconfig.errors import InputError, Problem, suggest
from plcconfig.parameters import Role
from plcconfig.project import Project
from sunkeel.strategies import installed_strategies
from sunkeel.workspace import Workspace


class Tuning:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.file = workspace, workspace.file
        self.lock = asyncio.Lock()  # held by whoever changes the project's file

    async def change(self, changes: Mapping[str, Any], account: Account) -> Project:
        """Checks the changes together and saves them, off the scan's thread. If it raises, nothing has changed."""
        async with self.lock:
            if problems := [problem for key in changes if (problem := self._refusal_of(key, account.role))]:
                raise InputError(*problems)
            return await asyncio.to_thread(self._validate_and_save, changes)

    async def check(self, changes: Mapping[str, Any]) -> Project:
        """The project as it would be. Nothing is changed."""
        if problems := [problem for key in changes if (problem := self._refusal_of(key, Role.ENGINEER))]:
            raise InputError(*problems)
        return await asyncio.to_thread(lambda: self.file.with_overrides(changes).project)

    def _validate_and_save(self, changes: Mapping[str, Any]) -> Project:
        changed = self.file.with_overrides(changes)
        project = changed.project
        installed_strategies()[project.control.strategy]  # raises if it cannot be loaded
        self.file.save(changes, self.workspace.tuning_path)
        self.file = changed
        return project

    def _refusal_of(self, key: str, callers_role: Role) -> Problem | None:
        parameters = self.file.project.parameters
        if key not in parameters:
            return Problem(key, "there is no such key", suggest(key, parameters))
        if (role := parameters[key].spec.tuned_by) is None:
            return Problem(key, "cannot change while the plant runs", "Edit the project file, and restart.")
        if callers_role < role:
            return Problem(key, f"needs the {role.name.lower()} role", "Log in with an account that has it.")
        return None
