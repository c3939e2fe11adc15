"""A PLC on node-opcua changes its address space under a live session."""

import pytest

from tests.peers.plc import BATTERY, HEARTBEAT, IDS, LIMIT, ORDERS, TAGS, scan, scan_until_whole, variable


def held(state, *ids):
    return [state["values"][each] for each in ids]


@pytest.mark.parametrize("by_path", [True, False])
async def test_nodes_that_appear_late_are_bound_while_the_others_carry_on(plc, by_path):
    plc.tell(remove=[IDS["battery.v"], IDS[BATTERY]])
    async with plc.link(by_path=by_path) as link:
        others = set(link.read_tags) - {"battery.v"}
        assert (await scan(link)).keys() == others
        assert held(plc.tell(), IDS[LIMIT], IDS[HEARTBEAT]) == [900, 0]
        plc.tell(add=[variable("battery.v", value=2000), variable(BATTERY, type="Int16", value=0)])
        read = link.read

        async def read_undisturbed():
            samples = await read()
            assert not any(samples[tag].quality for tag in others)
            return samples

        link.read = read_undisturbed
        assert (await scan_until_whole(link))["battery.v"] == 2000
        state = plc.tell()
    assert held(state, IDS[BATTERY], IDS[HEARTBEAT]) == [-40, 7]
    assert state["askedTimeoutsMs"] == []  # no new session


@pytest.mark.parametrize("no_translate", [False, True])
@pytest.mark.parametrize("other", [LIMIT, "supercap.setpoint_kw"])
async def test_after_renumbering_not_one_setpoint_goes_to_the_wrong_node(plc, other, no_translate):
    plc.tell(noTranslate=no_translate)
    async with plc.link() as link:
        await scan_until_whole(link)
        plc.tell(
            remove=[IDS[other], IDS[BATTERY]], add=[variable(other, id=IDS[BATTERY]), variable(BATTERY, id=IDS[other])]
        )
        await scan(link, ORDERS | {HEARTBEAT: 8})
        assert held(plc.tell(), IDS[other], IDS[BATTERY], IDS[HEARTBEAT]) == [0.5, 0.5, 7]
        await scan_until_whole(link)
    assert held(plc.tell(), IDS[other], IDS[BATTERY]) == [-40, ORDERS[other]]


async def test_a_renumbered_input_never_shows_its_neighbours_value(plc):
    soc, volts = IDS["battery.soc"], IDS["battery.v"]
    async with plc.link() as link:
        await scan_until_whole(link)
        plc.tell(remove=[soc, volts], add=[variable("battery.soc", id=volts), variable("battery.v", id=soc, value=99)])
        assert not (await scan(link)).keys() & {"battery.soc", "battery.v"}
        good = await scan_until_whole(link)
    assert (good["battery.soc"], good["battery.v"]) == (0.5, 99)


async def test_the_paths_of_many_recorded_tags_are_checked_in_turn(plc):
    cells = [{"id": f"i={100 + n}", "path": ["cells", str(n)], "type": "Double", "value": n} for n in range(120)]
    plc.tell(add=cells)
    async with plc.link(**{f"tags.cell.n{n}.node": f"/cells/{n}" for n in range(120)}) as link:
        await scan_until_whole(link)
        plc.tell(remove=["i=100", "i=101"], add=[cells[0] | {"id": "i=101"}, cells[1] | {"id": "i=100"}])
        for _ in range(3):
            await scan(link)
        good = await scan_until_whole(link)
    assert [good[f"cell.n{n}"] for n in range(120)] == list(range(120))


async def test_a_namespace_that_shifts_in_a_live_session_is_followed(plc):
    plc.tell(add=[variable(tag, namespace=3, path=["spare", tag]) for tag in TAGS])
    async with plc.link(by_path=False) as link:
        await scan_until_whole(link)
        plc.tell(swapNamespaces=True)
        await scan_until_whole(link, ORDERS | {LIMIT: 800})
    assert held(plc.tell(), IDS[LIMIT], f"spare {IDS[LIMIT]}") == [900, 800]


@pytest.mark.parametrize("by_path", [True, False])
async def test_a_setpoint_whose_type_changes_is_written_in_its_new_type(plc, by_path):
    async with plc.link(by_path=by_path) as link:
        await scan_until_whole(link)
        plc.replace(BATTERY, type="Int32", value=0)
        await scan_until_whole(link)
    assert held(plc.tell(), IDS[BATTERY]) == [-40]


async def test_the_heartbeat_has_a_write_of_its_own_and_never_follows_a_refused_setpoint(plc):
    async with plc.link() as link:
        await scan(link)
        assert plc.tell()["writes"] == [[IDS[tag] for tag in ORDERS if tag != HEARTBEAT], [IDS[HEARTBEAT]]]
        plc.replace(BATTERY, accessLevel="CurrentRead")
        await scan(link, ORDERS | {HEARTBEAT: 8})
        assert link.refusal == "battery.setpoint_kw: BadNotWritable"
        assert held(plc.tell(), IDS[HEARTBEAT]) == [7]
        plc.replace(BATTERY)
        await scan(link, ORDERS | {HEARTBEAT: 9})
        assert held(plc.tell(), IDS[HEARTBEAT]) == [9]
