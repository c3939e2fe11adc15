"""A forecast that the plant cannot give is refused as a file would be."""

from contextlib import aclosing

import pytest

from opcua_server.ports import endpoint_at, free_port
from sunkeel.protocol.client import OperatorClient, RefusedError
from sunkeel.protocol.forecast import Forecast
from sunkeel.protocol.plan import SET_FORECAST
from sunkeel.workspace import Workspace
from tests.live import eventually, scanning_station, served_plant
from tests.support import NOON_S


async def test_the_call_refuses_watts_and_keeps_the_forecast_it_had(tmp_path):
    workspace, port = Workspace.open("utility-6600kw", {"control.strategy": "low-pass"}, tmp_path), free_port()
    async with (
        served_plant(workspace.file.project, iter(lambda: 3000.0, None), 1) as (_, endpoint),
        scanning_station(workspace, port, endpoint) as station,
        aclosing(await OperatorClient.open(endpoint_at(port))) as client,
    ):

        async def send(peak_kw):
            await client.call(SET_FORECAST, Forecast(start_s=NOON_S, step_s=3600, pv_kw=[peak_kw] * 8))

        await eventually(client.snapshot, lambda snapshot: snapshot.time_s)
        for peak_kw in (0, 6.6, 1.5 * 6600):  # the second may be a day of snow
            await send(peak_kw)
        for peak_kw in (900 * 6600, 9901):
            with pytest.raises(RefusedError, match=r"cannot give.* in kW"):
                await send(peak_kw)
        assert station.state.scheduler._forecast.values.max() == 9900
