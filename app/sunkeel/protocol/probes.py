"""Calls that browse the saved project's servers and check its I/O. They write to no device.

A device may be slow, and a client's requests are answered in turn, its emergency stop among them. So a call only starts
a probe, and the client asks for the result until it is there.
"""

from typing import Annotated

from pydantic import Field

from plcconfig.parameters import Role
from sunkeel.field.io_report import IoReport
from sunkeel.field.listing import Listing
from sunkeel.protocol.calls import Call
from sunkeel.protocol.messages import Message, Nothing

MOST_CHILDREN = 1000


class BrowseRequest(Message):
    server: Annotated[str, Field(max_length=64)]
    path: Annotated[str, Field(max_length=2000)] = "/"


class Ticket(Message):
    id: Annotated[str, Field(max_length=64)]


class Findings(Message):
    is_ready: bool = True
    failure: str = ""
    listing: Listing | None = None
    report: IoReport | None = None


BROWSE = Call("project.browse", Role.ENGINEER, BrowseRequest, Ticket)
CHECK_IO = Call("project.check_io", Role.ENGINEER, Nothing, Ticket)
FINDINGS = Call("project.findings", Role.VIEWER, Ticket, Findings)
