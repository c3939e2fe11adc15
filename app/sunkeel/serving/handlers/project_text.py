"""Calls that read the saved project and replace its tables. What they save acts from the controller's next start."""

import asyncio
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from opcua_server.security.access import Account, AuditEvent
from plcconfig.errors import InputError
from plcconfig.parameters import Role
from plcconfig.toml_file.project_file import SIZE_LIMIT_BYTES
from sunkeel.protocol.calls import Call, Nothing
from sunkeel.protocol.messages import Message
from sunkeel.serving import saved_project

if TYPE_CHECKING:
    from opcua_server.server import GuardedServer
    from sunkeel.serving.station import Station


class SavedText(Message):
    text: str
    awaiting_restart: list[str]  # the sections in which it differs from the running project
    fault: str = ""  # why the controller could not start from it


class Edit(Message):
    based_on: Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]  # the SHA-256 of the text that was edited
    text: Annotated[str, Field(max_length=SIZE_LIMIT_BYTES)]

    @classmethod
    def audit_text(cls, request: str) -> str:
        """The changes get entries of their own."""
        try:
            edit = cls.parse(request)
        except InputError:
            return "a malformed request"
        return f"SHA-256 {edit.based_on} to {saved_project.digest_of(edit.text)}"


READ_TEXT = Call("project.text", Role.VIEWER, Nothing, SavedText)
SAVE_TEXT = Call("project.save_text", Role.ENGINEER, Edit, SavedText)


async def add_to(server: "GuardedServer", station: "Station") -> None:
    workspace = station.workspace

    def describe() -> SavedText:
        text = saved_project.saved_text(workspace)
        try:
            saved = saved_project.project_of(text, workspace)
        except InputError as error:
            return SavedText(text=text, awaiting_restart=[], fault=str(error.problems[0]))
        return SavedText(text=text, awaiting_restart=saved_project.differing_sections(saved, station.project))

    async def read(_account: Account, _request: Nothing) -> SavedText:
        async with station.tuning.lock:
            return await asyncio.to_thread(describe)

    async def save_and_audit(account: Account, edit: Edit) -> None:
        async with station.tuning.lock:
            for path, old, new in await asyncio.to_thread(saved_project.save, workspace, edit.based_on, edit.text):
                server.audit(AuditEvent.now(account.name, "edit", ".".join(path), old, new))

    async def save(account: Account, edit: Edit) -> SavedText:
        await asyncio.shield(save_and_audit(account, edit))  # a client that hangs up does not escape the audit
        await station.make_lasting()
        return await read(account, Nothing())

    await READ_TEXT.serve(server, read)
    await SAVE_TEXT.serve(server, save)
