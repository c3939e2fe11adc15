"""Finds tags' nodes on a server. It is done afresh for each session, as namespaces may have moved."""

from collections.abc import Iterable

from asyncua import ua

from plcconfig.project import Project
from plcconfig.tables.servers import parse_node
from sunkeel.field.opcua.session import Session, as_link_error

OBJECTS = ua.NodeId(ua.Int32(ua.ObjectIds.ObjectsFolder))


async def children_of(session: Session, node_id: ua.NodeId) -> list[ua.ReferenceDescription]:
    async with as_link_error():
        return await session.client.get_node(node_id).get_children_descriptions()


async def resolve(
    session: Session, project: Project, tags: Iterable[str], namespace: str
) -> dict[str, ua.NodeId | None]:
    """None for a tag whose namespace or path does not exist, or whose path is ambiguous."""
    listings: dict[ua.NodeId, list[ua.ReferenceDescription]] = {}

    async def follow(path: tuple[str, ...]) -> ua.NodeId | None:
        node_id = OBJECTS
        for step in path:
            if node_id not in listings:
                listings[node_id] = await children_of(session, node_id)
            found = {child.NodeId.to_string() for child in listings[node_id] if child.BrowseName.Name == step}
            if len(found) != 1:
                return None
            node_id = ua.NodeId.from_string(found.pop())
        return node_id

    ids: dict[str, ua.NodeId | None] = {}
    for tag in tags:
        address = parse_node(project.node_of(tag))
        uri = address.namespace or namespace
        if address.path:
            ids[tag] = await follow(address.path)
        elif uri not in session.namespaces:
            ids[tag] = None
        elif address.identifier.startswith("s="):
            ids[tag] = session.node_id(uri, address.identifier[2:])
        else:
            ids[tag] = ua.NodeId.from_string(f"ns={session.namespaces.index(uri)};{address.identifier}")
    return ids
