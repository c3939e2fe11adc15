"""A plant whose devices give no DC voltage and take no reactive setpoint."""

import pytest

from plcconfig.errors import InputError
from tests.rig import Rig, active, value
from tests.support import utility

LACKING = {"tags.battery.v.wired": False, "tags.pv.q_setpoint_kvar.wired": False, "pv.reactive_share": 0}


async def test_it_runs_in_auto_and_its_battery_follows_a_setpoint_with_no_alarm(tmp_path):
    rig = Rig(tmp_path, **LACKING, **{"schedule.enabled": False})
    rig.sun_kw = 1400.0
    async with rig.running():
        await rig.until(lambda now: value(now, "pcc.p_kw") > 1300)
        await rig.scans(30)
        await rig.client.set_mode("manual")
        await rig.client.write({"manual.battery.setpoint_kw": -200})
        now = await rig.until(lambda now: value(now, "battery.p_kw") == pytest.approx(-200))
        assert not active(now)


def test_the_modelled_voltage_is_the_curves_less_the_resistive_drop():
    # Halfway up the curve is 2,111.5 V. 910 kW draws 1,000 kW, which is 473.6 A through 0.031 ohm.
    assert utility().storage["battery"].terminal_voltage_v(0.6, 910) == pytest.approx(2111.5 - 14.68, abs=0.01)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"pv.reactive_share": 0.1}, "set pv.reactive_share = 0"),
        ({"storage.battery.soc_source": "estimate"}, "battery.v.wired: control cannot do without"),
        ({"storage.battery.charge_limit": "most", "tags.most.unit": "A"}, "needs the unit's voltage"),
    ],
)
def test_it_is_refused_where_control_needs_the_signal(settings, words):
    with pytest.raises(InputError, match=words):
        utility(**LACKING | settings)
