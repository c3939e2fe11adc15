"""A PLC that is a client, played by node-opcua, says how far each of its values can be trusted."""

from functools import partial

import pytest
from asyncua import ua

from opcua_server.ports import free_port
from opcua_server.security.accounts import accounts_in
from opcua_server.security.pki import pki_in
from plcconfig.parameters import Role
from sunkeel.workspace import Workspace
from tests.live import eventually, scanning_station
from tests.peers.requests import foreign_requests

PASSWORD = "correct horse"
SETTINGS = {
    "control.scan_s": 0.1,
    "schedule.enabled": False,
    "interface.allow_insecure": True,
    "servers.plc": {"endpoint": "hosted", "user": "plc1", "timeout_s": 10},
}
HOSTED, TAG = (
    {"nodeId": f"ns=2;s={name}", "attributeId": ua.AttributeIds.Value} for name in ("hosted.pcc.f_hz", "pcc.f_hz")
)


@pytest.fixture(scope="module")
async def ask(tmp_path_factory):
    data, port = tmp_path_factory.mktemp("data"), free_port()
    pki_in(data).create()
    accounts_in(data).add("plc1", Role.DEVICE, PASSWORD)
    async with (
        scanning_station(Workspace.open("utility-6600kw", SETTINGS, data), port),
        foreign_requests(port, PASSWORD, data / "peer") as ask,
    ):
        yield partial(ask, user="plc1")


@pytest.mark.parametrize(
    ("value", "status", "shown", "scanned"),
    [
        (50.1, "BadSensorFailure", None, "BadDeviceFailure"),
        (None, "BadCommunicationError", None, "BadDeviceFailure"),
        (1e300, "BadSensorFailure", None, "BadDeviceFailure"),
        (50.25, "UncertainSensorNotAccurate", 50.25, "UncertainLastUsableValue"),
        (50.25, "UncertainEngineeringUnitsExceeded", 50.25, "UncertainEngineeringUnitsExceeded"),
        (None, "UncertainInitialValue", None, "BadDeviceFailure"),
        (50.25, "GoodLocalOverride", 50.25, "Good"),
    ],
)
async def test_the_status_of_a_write_reaches_readers_and_the_scan(ask, value, status, shown, scanned):
    async def cycle(value, status):
        variant = {"dataType": "Null" if value is None else "Double", "value": value}
        written = HOSTED | {"value": {"value": variant, "statusCode": {"$": "StatusCode", "text": status}}}
        assert (await ask("Write", nodesToWrite=[written]))["results"] == ["Good"]
        return [
            (each["value"], each["statusCode"]) for each in (await ask("Read", nodesToRead=[HOSTED, TAG]))["results"]
        ]

    await eventually(partial(cycle, 50.0, "Good"), lambda read: read[1] == (50.0, "Good"))
    read = await eventually(partial(cycle, value, status), lambda read: read[1][0] != 50.0)
    assert read == [(shown, status), (shown, scanned)]
