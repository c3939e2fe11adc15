"""One OPC UA session. It is never reconnected: after any failure its owner opens a new one.

asyncua's own reconnection can report "connected" with no data, or deliver another node after a namespace shift.
"""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Sequence
from typing import Any, Self

from asyncua import Client, ua

from opcua_server.nodes import string_id
from plcconfig.errors import reason

_CLOSE_TIMEOUT_S = 0.5


class LinkError(Exception):
    """The session is of no further use."""


class Session:
    def __init__(self, client: Client, namespace: int) -> None:
        self._client, self._namespace = client, namespace

    @classmethod
    async def open(cls, endpoint: str, namespace_uri: str, user: str, password: str, timeout_s: float) -> Self:
        # Callers poll, so asyncua's own liveness probe could only add false alarms.
        client = Client(endpoint, timeout=timeout_s, watchdog_intervall=3600)
        client.session_timeout = 60_000
        client.set_user(user)
        client.set_password(password)
        try:
            async with _as_link_error():
                await client.connect()
                return cls(client, await client.get_namespace_index(namespace_uri))
        except BaseException:
            await _close(client)
            raise

    async def close(self) -> None:
        await _close(self._client)

    def node_id(self, name: str) -> ua.NodeId:
        return string_id(name, self._namespace)

    async def read(self, node_ids: list[ua.NodeId]) -> list[ua.DataValue]:
        async with _as_link_error():
            return await self._client.uaclient.read_attributes(node_ids, ua.AttributeIds.Value)

    async def write(self, node_ids: list[ua.NodeId], variants: Sequence[ua.Variant]) -> list[ua.StatusCode]:
        """Bare values: some PLCs refuse a write that carries a timestamp."""
        async with _as_link_error():
            return await self._client.uaclient.write_attributes(node_ids, list(map(ua.DataValue, variants)))

    async def call(self, name: str, *arguments: Any) -> ua.CallMethodResult:
        folder = self.node_id(name.rpartition(".")[0] + "/")
        request = ua.CallMethodRequest(folder, self.node_id(name), list(map(ua.Variant, arguments)))
        async with _as_link_error():
            return (await self._client.uaclient.call([request]))[0]


@contextlib.asynccontextmanager
async def _as_link_error() -> AsyncIterator[None]:
    try:
        yield
    except Exception as error:  # asyncua raises many kinds, plain Exception among them
        timed_out = isinstance(error, TimeoutError) or isinstance(error.__cause__, TimeoutError)
        raise LinkError("no answer in time" if timed_out else reason(error)) from error


async def _close(client: Client) -> None:
    with contextlib.suppress(Exception):
        await asyncio.wait_for(client.disconnect(), _CLOSE_TIMEOUT_S)
    client.disconnect_socket()
