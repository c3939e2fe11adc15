"""A PLC on node-opcua that has four sessions, behind a network that resets, swallows and delays."""

import asyncio
import contextlib
import socket
import struct
from unittest.mock import AsyncMock, patch

import pytest

from plcconfig.errors import OperationError
from sunkeel.field.browse import browse
from sunkeel.field.passwords import password_path
from tests.peers.plc import scan, scan_until_whole

BY_PASSWORD = {"servers.plc.login": "password", "servers.plc.user": "ems"}
ENCRYPTED = {"servers.plc.security": "sign-and-encrypt"}


class Network:
    """`delays_s` holds back the PLC's first answers, one each."""

    def __init__(self, far_port):
        self.far_port, self.is_swallowing, self.delays_s, self._ends = far_port, False, [], []

    def reset(self):
        while self._ends:
            with contextlib.suppress(OSError):
                end = self._ends.pop()
                end.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                end.transport.abort()

    async def join(self, reader, writer):
        async def carry(source, sink, delays_s):
            with contextlib.closing(sink), contextlib.suppress(OSError):
                while chunk := await source.read(65_536):
                    await asyncio.sleep(delays_s.pop(0) if delays_s else 0)
                    if not self.is_swallowing:
                        sink.write(chunk)

        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.far_port)
        self._ends += writer, far_writer
        await asyncio.gather(carry(reader, far_writer, []), carry(far_reader, writer, list(self.delays_s)))


@pytest.fixture
async def network(plc):
    network = Network(plc.port)
    async with await asyncio.start_server(network.join, "127.0.0.1", 0) as server:
        network.port = server.sockets[0].getsockname()[1]
        yield network
        network.reset()


def store_password(plc, password):
    (path := password_path(plc.data, "plc")).parent.mkdir(exist_ok=True)
    path.write_text(password)


async def reset_and_notice(network, link):
    network.reset()
    assert not await scan(link)


@pytest.mark.parametrize("options", [BY_PASSWORD, BY_PASSWORD | ENCRYPTED], ids=["plain", "encrypted"])
async def test_one_session_with_a_short_timeout_outlives_any_number_of_resets(plc, network, options):
    store_password(plc, "right")
    async with plc.link(network.port, **options) as link:
        for _ in range(5):
            await scan_until_whole(link)
            await reset_and_notice(network, link)
        await scan_until_whole(link)
        state = plc.tell()
    assert (state["sessions"], plc.tell()["sessions"]) == (1, 0)
    assert [timeout_ms <= 30_000 for timeout_ms in state["askedTimeoutsMs"]] == [True]


async def test_sessions_that_cannot_be_taken_over_never_fill_the_plc(plc, network):
    """node-opcua does not move a session that logged in with a certificate."""
    async with plc.link(network.port, **ENCRYPTED, servers__plc__login="certificate") as link:
        for _ in range(3):
            await scan_until_whole(link)
            await reset_and_notice(network, link)
        async with asyncio.timeout(10):
            while "earlier sessions" not in (link.failure or ""):
                await scan(link)
                await asyncio.sleep(0.02)
        assert plc.tell()["sessions"] == 3


async def test_a_wrong_password_is_tried_once_and_a_corrected_one_at_once(plc):
    store_password(plc, "wrong")
    async with plc.link(**BY_PASSWORD) as link:
        await asyncio.sleep(2.5)
        assert "refused the login" in link.failure
        assert plc.tell()["wrongPasswords"] == 1
        store_password(plc, "right")
        await scan_until_whole(link)


async def test_a_slow_handshake_succeeds_and_no_scan_waits_for_it(plc, network):
    network.delays_s, quick = [2.3, 0, 2.3], {"servers.plc.timeout_s": 1}  # the answers to Hello and CreateSession
    hasty = asyncio.create_task(browse(plc.project(network.port, **quick, servers__plc__handshake_s=2), plc.data))
    listing = asyncio.create_task(browse(plc.project(network.port, **quick), plc.data))
    with patch("sunkeel.field.opcua.device_link.DeviceLink.first_attempt", AsyncMock()):
        async with plc.link(network.port, **quick) as link:
            assert not await scan(link)
            await scan_until_whole(link)
    assert (await listing).nodes
    with pytest.raises(OperationError, match="no answer in time"):
        await hasty


async def test_a_swallowed_hello_does_not_cost_the_whole_handshake_time(plc, network):
    async with plc.link(network.port, servers__plc__handshake_s=600) as link:
        network.is_swallowing = True
        await reset_and_notice(network, link)
        await asyncio.sleep(0.6)
        network.is_swallowing = False
        await scan_until_whole(link)


async def test_the_session_is_kept_alive_through_a_scan_longer_than_its_timeout(plc):
    plc.tell(grantMs=1500)
    async with plc.link() as link:
        await asyncio.sleep(3.2)
        assert len(await scan(link)) == len(link.read_tags)
        assert len(plc.tell()["askedTimeoutsMs"]) == 1
