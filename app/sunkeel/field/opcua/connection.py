"""asyncua's client, with its handshake in steps. Everything that reaches into asyncua's own fields is here."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from typing import Any

from asyncua import Client, ua

from opcua_server.nodes import standard_id

_CONNECT_TIMEOUT_S = 5.0  # a host accepts a connection at once, however slow its server is
_HELLO_S = 1.0
_CLOSE_TIMEOUT_S = 0.5
_SHORTEST_KEEP_ALIVE_S = 0.03
_SERVER_STATE = standard_id(ua.ObjectIds.Server_ServerStatus_State)


class Connection(Client):
    """One socket and its secure channel. asyncua's reconnection and its liveness probe are never started."""

    def __init__(self, endpoint: str, timeout_s: float) -> None:
        super().__init__(endpoint, timeout=timeout_s)
        self.name = self.description = "Sunkeel"
        self.session_timeout = 60_000
        self.holds_session = False  # the server has one for it, as far as is known
        self.opening_s = 0.0  # how long its channel took, which shows how slow the server's cryptography is
        self._keeping_alive: asyncio.Task[None] | None = None

    async def greet(self) -> "Connection":
        try:
            async with asyncio.timeout(_CONNECT_TIMEOUT_S):
                await self.connect_socket()
            await self.send_hello()
        except BaseException:
            self.disconnect_socket()
            raise
        return self

    async def open_channel(self) -> None:
        """Some servers refuse a certificate with a ServiceFault, which asyncua would misread as an opened channel."""
        protocol: Any = self.uaclient.protocol
        deliver = protocol._call_callback

        def checked(request_id: int, body: Any) -> None:
            protocol.check_answer(body, "")
            deliver(request_id, body)

        protocol._call_callback, began_at = checked, time.monotonic()
        try:
            await self.open_secure_channel()
        finally:
            del protocol._call_callback
        self.opening_s = time.monotonic() - began_at

    async def log_in(self) -> None:
        await self.create_session()
        self.holds_session = True
        await self._activate()

    async def take_over(self, earlier: "Connection") -> None:
        """Moves a broken connection's session to this channel (OPC UA Part 4, ActivateSession)."""
        self._server_nonce, self._policy_ids = earlier._server_nonce, earlier._policy_ids
        self.session_timeout, policy = earlier.session_timeout, self.security_policy
        policy.peer_certificate = policy.peer_certificate or earlier.security_policy.peer_certificate
        self.uaclient.session.restore_authentication_token(earlier.uaclient.session.authentication_token)
        try:
            await self._activate()
        except BaseException:
            self.uaclient.session.reset_authentication_token()
            raise
        self.holds_session = True

    async def aclose(self) -> None:
        """`holds_session` stays true unless the server confirms."""
        for task in filter(None, (self._keeping_alive, self._renew_channel_task)):
            task.cancel()
        try:
            with contextlib.suppress(Exception):
                async with asyncio.timeout(_CLOSE_TIMEOUT_S):
                    is_cut_off = self.uaclient.protocol is None or self.uaclient.protocol.is_closed
                    await self.uaclient.close_session(True)  # if cut off, it only ends asyncua's publishing
                    self.holds_session &= is_cut_off
                    await self.close_secure_channel()
        finally:
            self.disconnect_socket()

    async def _activate(self) -> None:
        await self._activate_with_credentials()
        self._start_renew_loop()
        self._keeping_alive = asyncio.create_task(self._keep_alive())

    async def _keep_alive(self) -> None:
        """The server grants what timeout it likes, and that may be shorter than a scan."""
        period_s = max((self.session_timeout or 3000) / 3000, _SHORTEST_KEEP_ALIVE_S)
        with contextlib.suppress(Exception):  # the owner's next request finds the same fault
            while True:
                await asyncio.sleep(period_s)
                await self.uaclient.read_attributes([_SERVER_STATE], ua.AttributeIds.Value)


async def greeted(new_connection: Callable[[], Connection]) -> Connection:
    """A slow server and a lost Hello look alike. So the first connection waits on, while others are tried briefly."""
    first = new_connection()
    greeting = asyncio.create_task(first.greet())
    try:
        while not (await asyncio.wait([greeting], timeout=_HELLO_S))[0]:
            with contextlib.suppress(OSError, ua.UaError):
                async with asyncio.timeout(_HELLO_S):
                    other = await new_connection().greet()
                _give_up(first, greeting)
                return other
    except BaseException:
        _give_up(first, greeting)
        raise
    return greeting.result()


def _give_up(connection: Connection, greeting: "asyncio.Task[Connection]") -> None:
    greeting.cancel()
    greeting.add_done_callback(lambda _: greeting.cancelled() or greeting.exception())
    connection.disconnect_socket()
