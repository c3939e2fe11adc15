"""Finds tags' nodes on a server, and tells whether an address still leads to the node that was found."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from asyncua import ua

from opcua_server.nodes import standard_id, value_of
from plcconfig.project import Project
from plcconfig.tables.node_address import BrowsePath, NodeId, Step, parse_node
from sunkeel.field.link import LinkError
from sunkeel.field.opcua.link_errors import as_link_error
from sunkeel.field.opcua.session import Element, Session, Target

OBJECTS = standard_id(ua.ObjectIds.ObjectsFolder)
NAMESPACE_ARRAY = standard_id(ua.ObjectIds.Server_NamespaceArray)
_HIERARCHICAL = standard_id(ua.ObjectIds.HierarchicalReferences)
_FORWARD_WITH_SUBTYPES: tuple[Any, Any] = False, True


class Location(NamedTuple):
    """A tag's node, and what that finding rests on."""

    node_id: ua.NodeId
    element: str
    namespaces: Mapping[int, str]  # what the indexes in use stood for
    steps: tuple[Step, ...] = ()
    translatable: ua.BrowsePath | None = None  # the same path, if the server can follow it in one request

    @property
    def target(self) -> Target:
        return Element(self.node_id, self.element) if self.element else self.node_id

    def agrees_with(self, namespaces: Sequence[str]) -> bool:
        return all(index < len(namespaces) and namespaces[index] == uri for index, uri in self.namespaces.items())


class AddressSpace:
    """A server's nodes as they are now. Each folder is browsed once, so make a new one for a new look."""

    def __init__(self, session: Session, namespaces: Sequence[str]) -> None:
        self.session, self.namespaces = session, namespaces
        self._folders: dict[ua.NodeId, dict[str, list[ua.ReferenceDescription]]] = {}

    async def children_of(self, node_id: ua.NodeId) -> dict[str, list[ua.ReferenceDescription]]:
        """By name. One that two references lead to is there once, and one on another server is left out."""
        if node_id not in self._folders:
            async with as_link_error():
                references = await self.session.client.get_node(node_id).get_children_descriptions()
            named = defaultdict(list)
            for reference in {each.NodeId: each for each in filter(self._localize, references or ())}.values():
                named[reference.BrowseName.Name or ""].append(reference)
            self._folders[node_id] = dict(named)
        return self._folders[node_id]

    async def follow(self, steps: Sequence[Step]) -> list[ua.ReferenceDescription]:
        """As far as each step names exactly one node."""
        trail: list[ua.ReferenceDescription] = []
        for name, twin in steps:
            found = (await self.children_of(trail[-1].NodeId if trail else OBJECTS)).get(name, [])
            found = [each for each in found if not twin or each.NodeId == self.node_id(twin)]
            if len(found) != 1:
                break
            trail += found
        return trail

    def node_id(self, address: NodeId) -> ua.NodeId | None:
        if address.namespace not in self.namespaces:
            return None
        identifier: Any = address.identifier
        return ua.NodeId(identifier, ua.Int16(self.namespaces.index(address.namespace)))

    def _localize(self, reference: ua.ReferenceDescription) -> bool:
        """Gives it a plain node id. False if it has none on this server."""
        far, uri = reference.NodeId, getattr(reference.NodeId, "NamespaceUri", None)
        if getattr(far, "ServerIndex", 0) or (uri and uri not in self.namespaces):
            return False
        index = self.namespaces.index(uri) if uri else far.NamespaceIndex
        reference.NodeId = ua.NodeId(far.Identifier, ua.Int16(index), far.NodeIdType)
        return True


def namespaces_in(result: ua.DataValue) -> list[str]:
    if not isinstance(namespaces := value_of(result), list):
        raise LinkError("it does not list its namespaces")
    return namespaces


async def locate(session: Session, project: Project, tags: Iterable[str]) -> dict[str, Location]:
    """Leaves out a tag whose namespace or path does not exist, or whose path is ambiguous."""
    space = AddressSpace(session, namespaces_in(*await session.read([NAMESPACE_ARRAY])))
    found = {tag: location for tag in tags if (location := await _location(space, project, tag))}
    for tag in await _not_confirmed(session, found):
        found[tag] = found[tag]._replace(translatable=None)
    return found


async def moved(session: Session, locations: Mapping[str, Location]) -> set[str]:
    """The tags whose path does not lead to their node any more."""
    tags = await _not_confirmed(session, locations)
    space = AddressSpace(session, session.namespaces)
    for tag, location in locations.items():
        if location.steps and not location.translatable:
            trail = await space.follow(location.steps)
            if len(trail) < len(location.steps) or trail[-1].NodeId != location.node_id:
                tags.add(tag)
    return tags


async def _not_confirmed(session: Session, locations: Mapping[str, Location]) -> set[str]:
    paths = {tag: location.translatable for tag, location in locations.items() if location.translatable}
    ends = await session.translate(list(paths.values()))
    return {tag for tag, end in zip(paths, ends, strict=True) if end != {locations[tag].node_id}}


async def _location(space: AddressSpace, project: Project, tag: str) -> Location | None:
    address, element = parse_node(project.node_of(tag)), project.tags[tag].element

    def uris(*indexes: int) -> dict[int, str]:
        return {index: space.namespaces[index] for index in indexes if index < len(space.namespaces)}

    if not isinstance(address, BrowsePath):
        namespace = address.namespace or project.servers[project.server_of(tag)].namespace
        node_id = space.node_id(address._replace(namespace=namespace))
        return Location(node_id, element, uris(node_id.NamespaceIndex)) if node_id else None
    if len(trail := await space.follow(address.steps)) < len(address.steps):
        return None
    node_id, names = trail[-1].NodeId, [reference.BrowseName for reference in trail]
    path = ua.RelativePath([ua.RelativePathElement(_HIERARCHICAL, *_FORWARD_WITH_SUBTYPES, name) for name in names])
    namespaces = uris(node_id.NamespaceIndex, *(name.NamespaceIndex for name in names))
    return Location(node_id, element, namespaces, address.steps, ua.BrowsePath(OBJECTS, path))
