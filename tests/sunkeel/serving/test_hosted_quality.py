"""A PLC that is a client says how far each of its values can be trusted."""

import contextlib

import pytest
from asyncua import ua

from opcua_server.nodes import status_code
from plcconfig.signals import Quality
from sunkeel.protocol.nodes import OPERATOR_NAMESPACE
from tests.live import eventually
from tests.sunkeel.runtime.test_real_devices import controller

CODES = ua.StatusCodes


@pytest.fixture(scope="module")
async def hosting(tmp_path_factory):
    settings = {"servers.plc": {"endpoint": "hosted", "user": "plc1", "timeout_s": 10}}
    async with (
        controller(tmp_path_factory.mktemp("data"), settings) as client,
        contextlib.aclosing(await client.as_plc()) as plc,
    ):
        yield client, plc


@pytest.mark.parametrize(
    ("value", "status", "shown", "quality"),
    [
        (50.1, CODES.BadSensorFailure, None, Quality.BAD),
        (None, CODES.BadCommunicationError, None, Quality.BAD),
        (float("nan"), CODES.BadSensorFailure, None, Quality.BAD),
        (50.25, CODES.UncertainSensorNotAccurate, 50.25, Quality.STALE),
        (50.25, CODES.UncertainEngineeringUnitsExceeded, 50.25, Quality.IMPLAUSIBLE),
        (None, CODES.UncertainInitialValue, None, Quality.BAD),
        (50.25, CODES.GoodLocalOverride, 50.25, Quality.GOOD),
    ],
)
async def test_the_status_of_a_write_reaches_readers_and_the_scan(hosting, value, status, shown, quality):
    client, plc = hosting
    node = plc.client.get_node(plc.node_id(OPERATOR_NAMESPACE, "hosted.pcc.f_hz"))

    async def scanned(written, condition):
        async def cycle():
            await node.write_value(written)
            return (await client.snapshot()).samples["pcc.f_hz"]

        return await eventually(cycle, condition)

    await scanned(50.0, lambda sample: sample == (50.0, Quality.GOOD))
    flagged = ua.DataValue(ua.Variant(value), status_code(status))
    assert (await scanned(flagged, lambda sample: sample.value != 50.0)).quality is quality
    read = await node.read_data_value(raise_on_bad_status=False)
    assert (read.Value.Value, read.StatusCode.value) == (shown, status)
