"""A call whose answer a page wants kept fresh while it is in front."""

from math import inf
from time import monotonic
from typing import Generic

from sunkeel.desktop.connection import Connection
from sunkeel.protocol.calls import Call, Reply
from sunkeel.protocol.messages import Nothing


class Poll(Generic[Reply]):
    def __init__(self, connection: Connection, call: Call[Nothing, Reply], interval_s: float = 1.0) -> None:
        self._connection, self._call, self._interval_s = connection, call, interval_s
        self._reply: Reply | None = None
        self._due_at = 0.0

    def latest(self) -> Reply | None:
        """None until the first answer, and after a failure. Asks again if it is time."""
        if monotonic() >= self._due_at:
            self._due_at = inf
            self._connection.call(self._call, Nothing(), self._keep, lambda _why: self._keep(None))
        return self._reply

    def _keep(self, reply: Reply | None) -> None:
        self._reply, self._due_at = reply, monotonic() + self._interval_s
