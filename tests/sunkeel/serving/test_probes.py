import socket

import pytest

from opcua_server.ports import LOOPBACK, endpoint_at
from opcua_server.security.access import Account
from plcconfig.errors import InputError, OperationError
from plcconfig.parameters import Role
from sunkeel.protocol.messages import Nothing
from sunkeel.serving.handlers import probes
from sunkeel.workspace import Workspace
from tests.live import eventually

EVE = Account("eve", Role.ENGINEER)


async def failure_of(service, ticket):
    return (await eventually(lambda: service.findings(EVE, ticket), lambda found: found.is_ready)).failure


async def test_a_simulated_plant_has_nothing_to_check(tmp_path):
    service = probes.ProbeCalls(Workspace.open("lab-6600w", {}, tmp_path))
    assert "the plant is simulated" in await failure_of(service, await service.check_io(EVE, Nothing()))


async def test_probes_of_a_silent_device_are_few_private_and_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr(probes, "_TIME_LIMIT_S", 0.5)
    with socket.create_server((LOOPBACK, 0)) as silent:
        cells = {
            "endpoint": endpoint_at(silent.getsockname()[1]),
            "namespace": "a",
            "security": "none",
            "timeout_s": 60,
        }
        overrides = {f"servers.plc.{key}": value for key, value in cells.items()}
        service = probes.ProbeCalls(Workspace.open("lab-6600w", overrides, tmp_path))
        tickets = [await service.browse(EVE, probes.BrowseRequest(server="plc")) for _ in range(3)]
        with pytest.raises(OperationError, match="still wait"):
            await service.check_io(EVE, Nothing())
        with pytest.raises(InputError, match="no such probe"):
            await service.findings(Account("vic", Role.VIEWER), tickets[0])
        for ticket in tickets:
            assert "no result within 0.5 s" in await failure_of(service, ticket)
