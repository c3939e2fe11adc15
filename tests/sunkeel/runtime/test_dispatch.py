"""A demand sent over OPC UA to a real controller, with the real solver in its own process."""

import asyncio
import json
from math import nan

import numpy as np
import pytest
from asyncua import Client, ua

from opcua_server.ports import endpoint_at
from plcconfig.days import iso_time
from sunkeel import InputError
from sunkeel.desktop.limiting import limiting_text
from sunkeel.protocol.client import RefusedError
from sunkeel.protocol.dispatch import SET_DEMAND, STEP_LIMIT, DemandProfile
from sunkeel.protocol.history import TrendRequest
from sunkeel.protocol.nodes import OPERATOR_NAMESPACE
from sunkeel.runtime.state import State
from sunkeel.workspace import Workspace
from tests.rig import Rig, active, value
from tests.support import NOON_S, series, sunkeel

TWIN = "twin-battery-10kw"
FULL = {"control.strategy": "dispatch", "storage.lithium.soc_initial": 0.9, "storage.lead.soc_initial": 0.9}


@pytest.fixture(scope="module")
async def rig(tmp_path_factory):
    rig = Rig(tmp_path_factory.mktemp("data"), TWIN, **FULL)
    rig.sun_kw = 2.0
    async with rig.running():
        yield rig


async def send(rig, *demand_kw, after_s=0):
    now_s = (await rig.client.snapshot()).time_s
    await rig.client.call(SET_DEMAND, DemandProfile(start_s=now_s + after_s, step_s=60, demand_kw=demand_kw))
    return now_s


def trip(plant):
    """Lithium's converter stops, and its signals go with it."""
    plant.step = lambda asked, step=plant.step: step(asked._replace(units_kw=(0.0, asked.units_kw[1])))
    plant.measure = lambda truth, measure=plant.measure: (seen := measure(truth))._replace(
        units=(seen.units[0]._replace(v=nan), seen.units[1])
    )


async def test_it_follows_a_profile_and_the_other_battery_takes_over_from_a_tripped_one(rig):
    start_s = await send(rig, -2, *[4] * 60)
    await rig.until(lambda now: value(now, "dispatch.delivered_kw") == pytest.approx(-2, rel=0.35))
    await rig.until(lambda now: now.time_s > start_s + 70 and now.plan.dispatch.edges_s)
    now = await rig.scans(3)
    assert value(now, "lithium.setpoint_kw") == pytest.approx(value(now, "lithium.share_kw"))
    assert value(now, "lithium.p_kw") > 2 * value(now, "lead.p_kw")
    assert value(now, "pcc.p_kw") - 2 == pytest.approx(4, rel=0.35)
    assert limiting_text(now).startswith("Following the grid operator's demand of 4.00 kW")

    trip(plant := rig.plant.plant)
    now = await rig.until(lambda now: "lithium.lost" in active(now) and value(now, "lithium.share_kw") == 0)
    now = await rig.scans(2)
    assert (value(now, "lithium.p_kw"), value(now, "lead.p_kw")) == (0, pytest.approx(4, rel=0.35))
    assert active(now) == {"lithium.lost"}
    tags = ["lithium.lost", "lithium.share_kw", "lead.setpoint_kw", "dispatch.demand_kw"]
    await rig.station.recorder.flushed()
    curves = (await rig.client.trend(TrendRequest(tags=tags, from_s=start_s, to_s=now.time_s, points=10_000))).curves
    lost_s = curves["lithium.lost"].times_s[curves["lithium.lost"].highs.index(1)]
    _, share_kw, lead_kw, _ = (np.interp(lost_s, curves[tag].times_s, curves[tag].means) for tag in tags)
    assert share_kw > 2  # no new solution yet,
    assert lead_kw == pytest.approx(4, rel=0.35)  # but the other battery is already asked for it all
    assert set(curves["dispatch.demand_kw"].means) == {-2, 4}

    del plant.step, plant.measure
    await rig.until(lambda now: not active(now) and value(now, "lithium.p_kw") > 2 * value(now, "lead.p_kw"))


async def test_a_demand_beyond_the_batteries_is_foreseen_and_alarmed_until_it_is_withdrawn(rig):
    await send(rig, *[20] * 30)
    now = await rig.until(lambda now: "demand_not_met" in active(now) and now.plan.dispatch.shortfalls)
    assert value(now, "dispatch.shortfall_kw") == pytest.approx(0.65 * 20 - 10, abs=0.05)
    assert now.plan.dispatch.shortfalls[0].worst_kw >= 2.99
    assert "Not meeting" in limiting_text(now)
    assert "lead is at its rating" in limiting_text(now)
    await send(rig)
    now = await rig.until(lambda now: "demand_not_met" not in active(now))
    assert not value(now, "dispatch.active")


async def test_the_command_sends_a_file_that_is_audited_and_found_again_at_the_next_start(rig, tmp_path):
    zone, path = rig.station.scanner.project.site.zone, tmp_path / "demand.csv"
    rows = (f"{iso_time(NOON_S + 86_400 + 900 * step, zone)},{step % 7 - 3}\n" for step in range(96))
    path.write_text("time,demand_kw\n" + "".join(rows))
    arguments = "dispatch", TWIN, "--data", rig.workspace.data, "--port", rig.port, "--json"
    done = await asyncio.to_thread(sunkeel, *arguments, "--demand", path)
    assert json.loads(done.stdout)["steps"] == 96
    assert await rig.logged("SELECT 1 FROM audit_log WHERE target = 'dispatch.set_demand' AND new LIKE '%SHA-256%'")
    restarted = State.resumed(rig.workspace.file.project, rig.workspace.data, None)
    assert restarted.scheduler.dispatcher.step(NOON_S + 86_400 + 900).dispatched_kw == -2


@pytest.mark.parametrize(
    ("demand_kw", "after_s", "cause"), [((1,), -120, "has passed"), ((1, 4000), 0, "4,000 kW is implausible")]
)
async def test_a_refused_profile_leaves_the_demand_as_it_was(rig, demand_kw, after_s, cause):
    before = rig.station.state.scheduler.dispatcher.demand
    with pytest.raises(RefusedError, match=cause):
        await send(rig, *demand_kw, after_s=after_s)
    assert rig.station.state.scheduler.dispatcher.demand is before


async def test_no_more_than_eight_profiles_wait(rig):
    await send(rig)
    for hours in range(1, 9):
        await send(rig, 1, after_s=3600 * hours)
    with pytest.raises(RefusedError, match="already waiting"):
        await send(rig, 1, after_s=36_000)


async def test_only_an_operator_sends_one_and_only_under_dispatch(rig):
    async with Client(endpoint_at(rig.port)) as client:
        index = await client.get_namespace_index(OPERATOR_NAMESPACE)
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            await client.get_node(ua.NodeId("dispatch/", index)).call_method(ua.NodeId(SET_DEMAND.name, index), "{}")
    await rig.client.tune({"control.strategy": "none"})
    with pytest.raises(RefusedError, match="follows none"):
        await send(rig, 1)
    await rig.client.tune({"control.strategy": "dispatch"})


@pytest.mark.parametrize(
    "text",
    [
        "",
        "{}",
        '{"demand_kw": [NaN]}',
        '{"demand_kw": [1], "step_s": 0}',
        " " * 10**6,
        json.dumps({"demand_kw": [0] * (STEP_LIMIT + 1)}),
    ],
    ids=["empty", "no values", "not a number", "no step", "too much text", "too many steps"],
)
def test_a_malformed_request_is_refused(text):
    with pytest.raises(InputError):
        DemandProfile.parse(text)


def test_only_the_steps_to_come_count_against_the_limit():
    long = series((STEP_LIMIT + 5, 1))
    assert DemandProfile.of(long, NOON_S + 5, "file").start_s == NOON_S + 5
    with pytest.raises(InputError, match="10,081 steps to come"):
        DemandProfile.of(long, NOON_S + 4, "file")


def test_a_saved_demand_of_a_newer_format_is_not_passed_over(tmp_path):
    (tmp_path / "demand.json").write_text('{"format": 2, "profiles": []}')
    with pytest.raises(InputError, match="newer Sunkeel"):
        State.resumed(Workspace.open(TWIN, {}, tmp_path).file.project, tmp_path, None)
