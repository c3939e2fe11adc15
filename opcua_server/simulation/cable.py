"""A network cable between two ports of this machine, which can be pulled."""

import asyncio
import contextlib

from opcua_server.ports import LOOPBACK


class Cable:
    def __init__(self) -> None:
        self._is_pulled = False
        self._ends: set[asyncio.StreamWriter] = set()

    async def lay(self, far_port: int) -> int:
        """Returns the port that now leads to `far_port`."""
        self._far_port = far_port
        self._server = await asyncio.start_server(self._join, LOOPBACK, 0)
        return int(self._server.sockets[0].getsockname()[1])

    def set_pulled(self, is_pulled: bool) -> None:
        self._is_pulled = is_pulled
        for end in self._ends if is_pulled else ():
            end.transport.abort()

    def close(self) -> None:
        self.set_pulled(True)
        self._server.close()

    async def _join(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(OSError, asyncio.CancelledError):
            if not self._is_pulled:
                far_reader, far_writer = await asyncio.open_connection(LOOPBACK, self._far_port)
                await asyncio.gather(self._carry(reader, far_writer), self._carry(far_reader, writer))

    async def _carry(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._ends.add(writer)
        with contextlib.closing(writer), contextlib.suppress(OSError):
            while data := await reader.read(65_536):
                writer.write(data)
                await writer.drain()
        self._ends.discard(writer)
