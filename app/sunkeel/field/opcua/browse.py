"""Walks an OPC UA server's address space."""

from collections import deque
from typing import Any, NamedTuple

from asyncua import ua

from opcua_server.nodes import value_of
from plcconfig.errors import InputError, Problem, suggest
from plcconfig.parameters import Invalid
from plcconfig.tables.node_address import NodeId, Step, id_text, parse_path, path_text
from sunkeel.field.listing import BrowsedNode, Listing
from sunkeel.field.opcua.addressing import OBJECTS, AddressSpace
from sunkeel.field.opcua.attributes import attributes_of
from sunkeel.field.opcua.session import Session

_LONGEST_VALUE = 60


class _Found(NamedTuple):
    path: tuple[Step, ...]
    reference: ua.ReferenceDescription


async def listing_of(session: Session, name: str, path: str, depth: int, most: int) -> Listing:
    """`path` starts at the Objects folder."""
    space = AddressSpace(session, session.namespaces)
    found, is_cut_short, goes_deeper = await _walk(space, await _start(space, path), depth, most)
    nodes = await _described(space, sorted(found, key=lambda item: [(s.name, str(s.twin)) for s in item.path]))
    return Listing(
        server=name, namespaces=session.namespaces, nodes=nodes, is_cut_short=is_cut_short, goes_deeper=goes_deeper
    )


async def _start(space: AddressSpace, path: str) -> _Found | None:
    """None for the Objects folder itself."""
    try:
        steps = parse_path(path).steps if path.startswith("//") else tuple(Step(n) for n in path.split("/") if n)
    except Invalid as error:
        raise InputError(Problem(path, error.cause, error.remedy)) from error
    trail = await space.follow(steps)
    reached = _Found(steps[: len(trail)], trail[-1]) if trail else None
    if len(trail) == len(steps):
        return reached
    place, name = path_text(steps[: len(trail)]), steps[len(trail)].name
    children = await space.children_of(trail[-1].NodeId if trail else OBJECTS)
    if name in children:
        raise InputError(Problem(place, f"has no single '{name}'", "List this folder, and copy the path from there."))
    raise InputError(Problem(place, f"has no '{name}'", suggest(name, children) if children else "It is empty."))


async def _children(space: AddressSpace, parent: _Found | None) -> list[_Found]:
    path, node_id = (parent.path, parent.reference.NodeId) if parent else ((), OBJECTS)
    return [
        _Found((*path, Step(name, _by_uri(space, child.NodeId) if len(namesakes) > 1 else None)), child)
        for name, namesakes in (await space.children_of(node_id)).items()
        for child in namesakes
    ]


async def _walk(space: AddressSpace, start: _Found | None, depth: int, most: int) -> tuple[list[_Found], bool, bool]:
    """Breadth first, so that a listing that is cut short loses its deepest nodes."""
    found = [start] if start else []
    opened = {OBJECTS, *(item.reference.NodeId for item in found)}
    waiting, goes_deeper = deque([(start, 0)]), False
    while waiting and not goes_deeper:
        parent, level = waiting.popleft()
        children = await _children(space, parent)
        if level == depth:
            goes_deeper = bool(children)
            continue
        for child in children:
            if len(found) == most:
                return found, True, False
            found.append(child)
            node_id = child.reference.NodeId
            # The server's own diagnostics would bury the plant, so they open only when asked for.
            is_standard = parent is None and node_id.NamespaceIndex == 0
            if not is_standard and node_id not in opened:
                opened.add(node_id)
                waiting.append((child, level + 1))
    return found, False, goes_deeper


async def _described(space: AddressSpace, found: list[_Found]) -> list[BrowsedNode]:
    ids = [item.reference.NodeId for item in found if item.reference.NodeClass == ua.NodeClass.Variable]
    variables = iter(await attributes_of(space.session, ids))
    nodes = []
    for path, reference in found:
        address = _by_uri(space, reference.NodeId)
        node = BrowsedNode(
            path=path_text(path), node=id_text(address) if address else "", kind=ua.NodeClass(reference.NodeClass).name
        )
        if reference.NodeClass == ua.NodeClass.Variable:
            said = next(variables)
            details = {"type": said.type_name, "access": said.access, "quality": said.quality}
            node = node.model_copy(update=details | {"value": _plain(value_of(said.value))})
        nodes.append(node)
    return nodes


def _by_uri(space: AddressSpace, node_id: ua.NodeId) -> NodeId | None:
    """None if the server does not say what its namespace is."""
    identifier: Any = node_id.Identifier
    index, namespaces = node_id.NamespaceIndex, space.namespaces
    return NodeId(identifier, namespaces[index]) if index < len(namespaces) and namespaces[index] else None


def _plain(value: object) -> bool | int | float | str | None:
    if value is None or isinstance(value, int | float):
        return value
    text = str(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."
