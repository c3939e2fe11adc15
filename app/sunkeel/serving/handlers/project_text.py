"""Reads the saved project, and replaces its tables."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from opcua_server.security.access import Account, AuditEvent
from plcconfig.errors import InputError
from sunkeel.protocol.messages import Nothing
from sunkeel.protocol.project_text import READ_TEXT, SAVE_TEXT, Edit, SavedText
from sunkeel.runtime.persistence import Persistence
from sunkeel.runtime.tuning import Tuning
from sunkeel.serving import saved_project
from sunkeel.serving.routes import Route, route


@dataclass(frozen=True)
class ProjectTextCalls:
    tuning: Tuning
    audit: Callable[[AuditEvent], None]
    persistence: Persistence
    take_up: Callable[[str], Awaitable[None]] | None  # brings a saved text into the running controller, if it can

    def routes(self) -> list[Route]:
        return [route(READ_TEXT, self._read), route(SAVE_TEXT, self._save)]

    async def _read(self, _account: Account, _request: Nothing) -> SavedText:
        async with self.tuning.lock:
            return await asyncio.to_thread(self._describe)

    async def _save(self, account: Account, edit: Edit) -> SavedText:
        await asyncio.shield(self._save_and_audit(account, edit))  # a client that hangs up does not escape the audit
        await self.persistence.persist()
        return await self._read(account, Nothing())

    async def _save_and_audit(self, account: Account, edit: Edit) -> None:
        async with self.tuning.lock:
            changes = await asyncio.to_thread(saved_project.save, self.tuning.workspace, edit.based_on, edit.text)
            for path, old, new in changes:
                self.audit(AuditEvent.now(account.name, "edit", ".".join(path), old, new))
            if self.take_up:
                await self.take_up(edit.text)

    def _describe(self) -> SavedText:
        text = saved_project.saved_text(self.tuning.workspace)
        try:
            saved = saved_project.project_of(text, self.tuning.workspace)
        except InputError as error:
            return SavedText(text=text, awaiting_restart=[], fault=str(error.problems[0]))
        return SavedText(text=text, awaiting_restart=saved_project.differing_sections(saved, self.tuning.file.project))
