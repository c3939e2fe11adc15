"""A tab that shows the reply to one call, and keeps it fresh."""

from time import monotonic
from typing import Generic

from PySide6.QtWidgets import QWidget
from shiboken6 import isValid

from plcconfig.project import Project
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.widgets import label
from sunkeel.protocol.calls import Call, Reply, Request
from sunkeel.protocol.client import Snapshot

_REFRESH_S = 2.0


class QueryTab(QWidget, Generic[Request, Reply]):
    """One request is under way at a time, and the reply to one that is no longer wanted is dropped."""

    def __init__(self, connection: Connection, call: Call[Request, Reply]) -> None:
        super().__init__()
        self._connection, self._call = connection, call
        self._asked: Request | None = None
        self._due_s = 0.0
        self._is_waiting = False
        self.summary = label("Reading…", wrap=True)

    def request(self) -> Request:
        raise NotImplementedError

    def show_reply(self, project: Project, reply: Reply) -> None:
        raise NotImplementedError

    def show_snapshot(self, snapshot: Snapshot) -> None:
        request = self.request()
        if self._is_waiting or (request == self._asked and monotonic() < self._due_s):
            return

        def answered(reply: Reply) -> None:
            if self._still_wants(request):
                self.show_reply(snapshot.project, reply)

        def refused(why: str) -> None:
            if self._still_wants(request):
                self.summary.setText(f"What you see may be old. {why}")

        self._asked, self._is_waiting = request, True
        self._connection.call(self._call, request, answered, refused)

    def _still_wants(self, request: Request) -> bool:
        self._is_waiting, self._due_s = False, monotonic() + _REFRESH_S
        return isValid(self) and request == self.request()
