import asyncio

from asyncua.server.internal_server import InternalServer

from opcua_server.standard_nodes import QuickStartingServer


def nodes_of(server):
    asyncio.run(server.load_standard_address_space())
    return server.aspace._nodes


def contents_of(node):
    references = sorted(node.references, key=lambda each: (each.ReferenceTypeId.Identifier, each.NodeId.Identifier))
    return {name: held.value for name, held in node.attributes.items()}, references


def test_every_standard_node_is_as_asyncua_builds_it():
    ours, theirs = nodes_of(QuickStartingServer()), nodes_of(InternalServer())
    assert ours.keys() == theirs.keys()
    assert len(ours) > 6000
    for node_id, node in ours.items():
        assert contents_of(node) == contents_of(theirs[node_id])
