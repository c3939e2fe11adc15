"""Calls that read the saved project and replace its tables. A change of wiring waits for a restart."""

from hashlib import sha256
from typing import Annotated

from pydantic import Field

from plcconfig.errors import InputError
from plcconfig.parameters import Role
from plcconfig.toml_file.project_file import SIZE_LIMIT_BYTES
from sunkeel.protocol.calls import Call
from sunkeel.protocol.messages import Message, Nothing


def digest_of(text: str) -> str:
    return sha256(text.encode()).hexdigest()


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
        return f"SHA-256 {edit.based_on} to {digest_of(edit.text)}"


READ_TEXT = Call("project.text", Role.VIEWER, Nothing, SavedText)
SAVE_TEXT = Call("project.save_text", Role.ENGINEER, Edit, SavedText)
