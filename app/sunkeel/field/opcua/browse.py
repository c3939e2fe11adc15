"""Walks an OPC UA server's address space."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from asyncua import ua

from opcua_server.nodes import value_of
from plcconfig.errors import InputError, Problem, suggest
from sunkeel.field.listing import BrowsedNode, Listing
from sunkeel.field.opcua.addressing import OBJECTS, children_of
from sunkeel.field.opcua.session import Session

_LONGEST_VALUE = 60
_ATTRIBUTES = (ua.AttributeIds.DataType, ua.AttributeIds.UserAccessLevel, ua.AttributeIds.Value)


class Attributes(NamedTuple):
    """What a server says of one variable."""

    data_type: ua.DataValue
    access_level: ua.DataValue
    value: ua.DataValue

    @property
    def type_name(self) -> str:
        node_id = value_of(self.data_type)
        is_standard = isinstance(node_id, ua.NodeId) and node_id.NamespaceIndex == 0
        held = self.value.Value.VariantType.name if self.value.Value else ""
        name = ua.ObjectIdNames.get(node_id.Identifier, held) if is_standard else held
        return f"{name}[]" if isinstance(value_of(self.value), list) else name

    @property
    def access(self) -> str:
        """For the account that is logged in."""
        return ("none", "read", "write", "read-write")[(value_of(self.access_level) or 0) & 3]

    @property
    def quality(self) -> str:
        return self.value.StatusCode.name if self.value.StatusCode else "Good"


class _Found(NamedTuple):
    path: tuple[str, ...]
    reference: ua.ReferenceDescription


async def attributes_of(session: Session, ids: list[ua.NodeId]) -> list[Attributes]:
    columns = [await session.read(ids, attribute) for attribute in _ATTRIBUTES]
    return [Attributes(*row) for row in zip(*columns, strict=True)]


async def listing_of(session: Session, name: str, path: str, depth: int, most: int) -> Listing:
    """`path` starts at the Objects folder."""
    start = await _follow(session, [step for step in path.split("/") if step])
    found, is_cut_short, goes_deeper = await _walk(session, start, depth, most)
    nodes = await _described(session, sorted(found, key=lambda item: item.path))
    return Listing(
        server=name, namespaces=session.namespaces, nodes=nodes, is_cut_short=is_cut_short, goes_deeper=goes_deeper
    )


async def _follow(session: Session, steps: Sequence[str]) -> _Found | None:
    """None for the Objects folder itself."""
    found = None
    for step in steps:
        children = {child.path[-1]: child for child in await _children(session, found)}
        if step not in children:
            place = "/" + "/".join(found.path if found else ())
            raise InputError(
                Problem(place, f"has no '{step}'", suggest(step, children) if children else "It is empty.")
            )
        found = children[step]
    return found


async def _children(session: Session, parent: _Found | None) -> list[_Found]:
    """A child that two references lead to is listed once."""
    path, node_id = (parent.path, parent.reference.NodeId) if parent else ((), OBJECTS)
    references = {child.NodeId.to_string(): child for child in await children_of(session, node_id)}
    return [_Found((*path, child.BrowseName.Name or ""), child) for child in references.values()]


async def _walk(session: Session, start: _Found | None, depth: int, most: int) -> tuple[list[_Found], bool, bool]:
    """Breadth first, so that a listing that is cut short loses its deepest nodes."""
    found = [start] if start else []
    opened = {item.reference.NodeId.to_string() for item in found} | {OBJECTS.to_string()}
    waiting, goes_deeper = deque([(start, 0)]), False
    while waiting and not goes_deeper:
        parent, level = waiting.popleft()
        children = await _children(session, parent)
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
            if not is_standard and node_id.to_string() not in opened:
                opened.add(node_id.to_string())
                waiting.append((child, level + 1))
    return found, False, goes_deeper


async def _described(session: Session, found: list[_Found]) -> list[BrowsedNode]:
    ids: list[ua.NodeId] = [
        item.reference.NodeId for item in found if item.reference.NodeClass == ua.NodeClass.Variable
    ]
    variables = iter(await attributes_of(session, ids))
    nodes = []
    for path, reference in found:
        node = BrowsedNode(
            path="/" + "/".join(path),
            node=_by_uri(session, reference.NodeId),
            kind=ua.NodeClass(reference.NodeClass).name,
        )
        if reference.NodeClass == ua.NodeClass.Variable:
            said = next(variables)
            details = {"type": said.type_name, "access": said.access, "quality": said.quality}
            node = node.model_copy(update=details | {"value": _plain(value_of(said.value))})
        nodes.append(node)
    return nodes


def _by_uri(session: Session, node_id: ua.NodeId) -> str:
    identifier = ua.NodeId(node_id.Identifier, ua.Int16(0), node_id.NodeIdType).to_string()
    if node_id.NamespaceIndex >= len(session.namespaces):
        return node_id.to_string()
    return f"nsu={session.namespaces[node_id.NamespaceIndex]};{identifier}"


def _plain(value: object) -> bool | int | float | str | None:
    if value is None or isinstance(value, int | float):
        return value
    text = str(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."
