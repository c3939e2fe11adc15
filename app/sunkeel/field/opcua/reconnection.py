"""Opens a device's sessions one after another, and spares the device: a PLC has few, and locks out who guesses."""

import asyncio
import time
from math import inf
from pathlib import Path

from asyncua import ua

from plcconfig.project import Project
from sunkeel.field.link import LinkError
from sunkeel.field.opcua.connection import Connection
from sunkeel.field.opcua.link_errors import LOGIN_REFUSALS, as_link_error
from sunkeel.field.opcua.login import login_for, login_stamp
from sunkeel.field.opcua.session import Session

_SESSION_TIMEOUT_S = 15.0
_MOST_ORPHANS = 2  # with the session in use, that leaves one of a small PLC's four to others
_SESSION_IS_GONE = (ua.StatusCodes.BadSessionIdInvalid, ua.StatusCodes.BadSessionClosed)

# The pauses after one failure, after two, and so on. The last one repeats.
_UNREACHED_S = (*[0.25] * 4, *[0.5] * 4, *[1.0] * 4, 2.0)
_TURNED_AWAY_S = (1.0, 2.0, 5.0)
_LOGIN_REFUSED_S = (120.0, 300.0, 900.0)
_LOGIN_POLL_S = 1.0


class Reconnection:
    """A session that could not be closed is taken over by the next connection. If that fails, it is an orphan."""

    def __init__(self, project: Project, name: str, data: Path) -> None:
        self._source, self._server = (project, name, data), project.servers[name]
        self._last: Connection | None = None
        self._last_ends_at = inf  # by its timeout, once it is out of use
        self._orphans_end_at: list[float] = []
        self._login_s = 0.0
        self._stamp: object = None
        self._pauses_s: tuple[float, ...] = _UNREACHED_S  # they depend on how far the last attempt came
        self._failures: dict[tuple[float, ...], int] = {}

    async def open(self) -> Session:
        """The password is read afresh each time."""
        self._pauses_s = _UNREACHED_S
        async with as_link_error():
            self._stamp = await asyncio.to_thread(login_stamp, *self._source)
            login = await asyncio.to_thread(login_for, *self._source)
        return await Session.open(self._server.endpoint, login, self._server.handshake_s, self._log_in)

    def has_worked(self) -> None:
        """A scan has been read, so the next failure starts from the shortest pause."""
        self._pauses_s, self._failures = _UNREACHED_S, {}

    async def pause_after(self, error: LinkError) -> None:
        """A login that is stored anew ends the pause."""
        if self._last:
            self._last_ends_at = min(self._last_ends_at, time.monotonic() + self._last.session_timeout / 1000)
        pauses_s = _TURNED_AWAY_S if error.is_refusal and self._pauses_s is _UNREACHED_S else self._pauses_s
        count = self._failures[pauses_s] = min(self._failures.get(pauses_s, 0) + 1, len(pauses_s))
        until = time.monotonic() + pauses_s[count - 1]
        while (left_s := until - time.monotonic()) > _LOGIN_POLL_S:
            await asyncio.sleep(_LOGIN_POLL_S)
            if await asyncio.to_thread(login_stamp, *self._source) != self._stamp:
                return
        await asyncio.sleep(left_s)

    async def _log_in(self, connection: Connection) -> None:
        self._pauses_s = _TURNED_AWAY_S
        if await self._take_over(connection):
            return
        self._orphans_end_at = [at for at in self._orphans_end_at if at > time.monotonic()]
        if len(self._orphans_end_at) > _MOST_ORPHANS:
            raise LinkError("it still holds earlier sessions, which must time out first")
        # The timeout already runs during the login, which can be slow.
        connection.session_timeout = round(1000 * (_SESSION_TIMEOUT_S + 2 * max(self._login_s, connection.opening_s)))
        self._last, self._last_ends_at, began_at = connection, inf, time.monotonic()
        try:
            await connection.log_in()
        except ua.UaStatusCodeError as error:
            if error.code in LOGIN_REFUSALS:
                self._pauses_s = _LOGIN_REFUSED_S
            raise
        except OSError:
            if not connection.holds_session:  # the answer was lost, but the server may have made one
                self._note_orphan(connection)
            raise
        finally:
            self._login_s = time.monotonic() - began_at

    async def _take_over(self, connection: Connection) -> bool:
        last = self._last
        if not (last and last.holds_session and time.monotonic() < self._last_ends_at):
            return False
        try:
            await connection.take_over(last)
        except ua.UaStatusCodeError as error:
            if error.code not in _SESSION_IS_GONE:  # the attempt may have restarted its timeout
                self._note_orphan(last)
            self._last = None
            return False
        self._last, self._last_ends_at = connection, inf
        return True

    def _note_orphan(self, connection: Connection) -> None:
        self._orphans_end_at.append(time.monotonic() + connection.session_timeout / 1000)
