"""However a forecast arrives, one that the plant cannot give is refused as a file would be."""

from contextlib import aclosing

import numpy as np
import pytest

from opcua_server.ports import endpoint_at, free_port
from sunkeel import InputError, PlantController, schedule, simulate
from sunkeel.protocol.client import OperatorClient, RefusedError
from sunkeel.protocol.forecast import Forecast
from sunkeel.protocol.plan import SET_FORECAST
from sunkeel.series.series import Series
from sunkeel.workspace import Workspace
from tests.live import eventually, scanning_station, served_plant
from tests.support import NOON_S, utility


async def test_the_call_refuses_watts_and_megawatts_and_keeps_the_forecast_it_had(tmp_path):
    workspace, port = Workspace.open("utility-6600kw", {"control.strategy": "low-pass"}, tmp_path), free_port()
    async with (
        served_plant(workspace.file.project, iter(lambda: 3000.0, None), 1) as (_, endpoint),
        scanning_station(workspace, port, endpoint) as station,
        aclosing(await OperatorClient.open(endpoint_at(port))) as client,
    ):

        async def send(peak_kw, hours=8):
            await client.call(SET_FORECAST, Forecast(start_s=NOON_S, step_s=3600, pv_kw=[peak_kw] * hours))

        await eventually(client.snapshot, lambda snapshot: snapshot.time_s)
        for accepted in ((0,), (6.6, 2), (1.5 * 6600,)):
            await send(*accepted)
        for peak_kw, cause in ((900 * 6600, "cannot give"), (9901, "cannot give"), (6.6, "too little")):
            with pytest.raises(RefusedError, match=f"{cause}.* in kW"):
                await send(peak_kw)
        assert station.state.scheduler._forecast.values.max() == 9900


@pytest.mark.parametrize("entry", [schedule, simulate, PlantController])
def test_so_does_the_python_interface(entry):
    with pytest.raises(InputError, match="peaks at 5,940,000 kW, which a plant of 6,600 kW cannot give"):
        entry(utility(), forecast=Series(NOON_S, 900, np.full(4, 900 * 6600.0)))
