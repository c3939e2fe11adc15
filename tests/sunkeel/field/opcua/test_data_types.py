"""Subtypes, the integer types, arrays and odd addresses, against a PLC on node-opcua."""

import pytest
from asyncua import Server

from opcua_server.ports import endpoint_at, free_port
from sunkeel.field.browse import browse
from sunkeel.field.io_check import check_io
from tests.peers.plc import BATTERY, HEARTBEAT, IDS, LIMIT, NAMESPACE, ORDERS, scan, scan_until_whole

ARRAY = {"id": "s=all", "path": ["all"], "type": "Float", "value": [1, 2, 3, 4], "dimensions": [4]}


async def findings(plc, tag, **options):
    check = next(each for each in (await check_io(plc.project(**options), plc.data)).tags if each.name == tag)
    return " ".join(check.faults), " ".join(check.warnings)


@pytest.mark.parametrize(
    ("device_type", "before", "tag_type", "after"),
    [
        ("WORD", 0, "WORD", 900),
        ("HW_ANY", None, "UINT", 900),
        ("Level", 0, "DINT", 900),
        ("Duration", 0, "LREAL", 900),
        ("Number", 0, "REAL", 900),
        ("UInt32", 0, "UDINT", 900),
        ("Int64", [0, 0], "LINT", [0, 900]),  # node-opcua holds 64 bits as two halves
        ("UInt64", [0, 0], "LWORD", [0, 900]),
    ],
)
async def test_a_setpoint_is_written_in_the_built_in_type_under_its_own(plc, device_type, before, tag_type, after):
    plc.replace(LIMIT, type=device_type, value=before)
    async with plc.link() as link:  # the tag's own type is wrong, and that does not matter
        await scan(link)
        assert (link.refusal, plc.tell()["values"][IDS[LIMIT]]) == (None, after)
    faults, warnings = await findings(plc, LIMIT, tags__pv__limit_kw__type=tag_type)
    assert (faults, "type" in warnings) == ("", False)


@pytest.mark.parametrize(("tag_type", "device_type", "beats"), [("BYTE", "Byte", [255, 1]), ("SINT", "SByte", [1, 2])])
async def test_a_heartbeat_of_one_byte_keeps_changing(plc, tag_type, device_type, beats):
    plc.replace(HEARTBEAT, type=device_type)
    assert "does not fit" in (await findings(plc, HEARTBEAT))[0]
    assert await findings(plc, HEARTBEAT, tags__controller__heartbeat__type=tag_type) == ("", "")
    async with plc.link(tags__controller__heartbeat__type=tag_type) as link:
        for count, beat in zip((255, 256), beats, strict=True):
            await scan(link, ORDERS | {HEARTBEAT: count})
            assert plc.tell()["values"][IDS[HEARTBEAT]] == beat


@pytest.mark.parametrize(
    ("node", "element", "words"),
    [
        ({"type": "CHARS", "value": None}, None, "not a number"),
        ({"type": "DateTime", "value": None}, None, "DateTime, not a number"),
        ({"value": None, "dimensions": [2]}, None, "give the tag an element"),
        ({"type": "WORD", "value": 0}, None, "does not fit the device's UInt16"),
        ({"accessLevel": "CurrentRead"}, None, "may not write"),
        ({"value": [0, 0], "dimensions": [2]}, 2, "no element 2"),
        ({}, 0, "no element 0"),
    ],
)
async def test_the_check_names_a_setpoint_that_could_never_be_written(plc, node, element, words):
    plc.replace(BATTERY, **node)
    options = {} if element is None else {"tags.battery.setpoint_kw.element": element}
    assert words in (await findings(plc, BATTERY, **options))[0]


async def test_elements_are_read_and_written_and_their_neighbours_stay(plc):
    matrix = {"id": "s=grid", "path": ["grid"], "type": "Double", "value": [1, 2, 3, 4, 5, 6], "dimensions": [2, 3]}
    plc.tell(add=[ARRAY, matrix])
    places = {LIMIT: ("s=all", 0), BATTERY: ("/all", 2), "battery.v": ("s=all", 3), "supercap.v": ("/grid", "1,2")}
    places |= {"supercap.setpoint_kw": ("/grid", "0,1")}
    options = {f"tags.{tag}.node": node for tag, (node, _) in places.items()}
    options |= {f"tags.{tag}.element": element for tag, (_, element) in places.items()}
    async with plc.link(**options) as link:
        good = await scan_until_whole(link)
    values = plc.tell()["values"]
    assert (good["battery.v"], good["supercap.v"]) == (4, 6)
    assert (values["s=all"], values["s=grid"]) == ([900, 2, -40, 4], [1, 30, 3, 4, 5, 6])
    assert await findings(plc, "battery.v", **options) == ("", "the device's type is REAL, not LREAL")


async def test_a_server_that_ignores_the_index_does_not_have_its_array_replaced(plc):
    await (server := Server()).init()
    server.set_endpoint(endpoint_at(port := free_port()))
    index = await server.register_namespace(NAMESPACE)
    await (array := await server.nodes.objects.add_variable(index, "all", [1.0, 2.0])).set_writable()
    async with server, plc.link(port, tags__pv__limit_kw__node="/all", tags__pv__limit_kw__element=1) as link:
        await scan(link)
        assert "pv.limit_kw: its server does not pick one element" in link.refusal
        assert await array.read_value() == [1, 2]


@pytest.mark.parametrize("column", ["path", "node"])
async def test_every_address_that_browse_prints_reaches_its_node(plc, column):
    ids = ["i=4294967295", "b=AP8rLw==", "g=72962b91-fa75-4ae6-8d28-b404dc7daf63", 's="DB"."a;b"[3]', "s=x ", "s=a\nb"]
    names = ["kW/h", "/", "100%2F", " padded ", "twin", "twin", "a&b;c[1]", "Größe\t"]
    nodes = [{"id": each} for each in (*ids, "s=%20")] + [{"id": "i=7", "namespace": 3}]
    plc.tell(
        add=[
            node | {"path": ["odd", "I/O", name], "type": "Double", "value": number}
            for number, (node, name) in enumerate(zip(nodes, names, strict=True))
        ]
    )
    listed = [node for node in (await browse(plc.project(), plc.data, path="/odd")).nodes if node.kind == "Variable"]
    addresses = {f"odd.n{node.value:.0f}": getattr(node, column) for node in listed}
    assert all(address.isprintable() and address == address.strip() for address in addresses.values())
    async with plc.link(**{f"tags.{tag}.node": address for tag, address in addresses.items()}) as link:
        good = await scan_until_whole(link)
    assert [good[f"odd.n{number}"] for number in range(8)] == list(range(8))
    for node in listed:
        assert (await browse(plc.project(), plc.data, path=node.path)).nodes == [node]
