"""The 6,000 nodes that the OPC UA standard gives every server, each completed only when it is first used.

asyncua completes them all at the start, which is most of a server's start-up. A client seldom looks at more than a few.
"""

import asyncio
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from asyncua import ua
from asyncua.server.address_space import AttributeValue, NodeData, NodeManagementService
from asyncua.server.internal_server import InternalServer

from opcua_server.nodes import standard_id

_HAS_TYPE_DEFINITION = standard_id(ua.ObjectIds.HasTypeDefinition)


class QuickStartingServer(InternalServer):
    async def load_standard_address_space(self, shelf_file: Path | None = None) -> None:
        definitions = await asyncio.to_thread(_Definitions)
        for item in definitions.items.values():
            self.aspace[item.RequestedNewNodeId] = _StandardNode(item, definitions, self.node_mgt_service)

    async def stop(self) -> None:
        clock, self.time_task = self.time_task, None
        if clock:  # asyncua would wait out its second of sleep
            clock.cancel()
        await super().stop()


class _Link(NamedTuple):
    kind: ua.NodeId
    target: ua.NodeId
    is_forward: bool


class _Definitions:
    """Takes what asyncua's generated code would add to a server. It is kept by identifier: all are in namespace 0."""

    def __init__(self) -> None:
        from asyncua.server.standard_address_space import standard_address_space_services as generated

        self.items: dict[object, ua.AddNodesItem] = {}
        self._links: dict[object, list[_Link]] = defaultdict(list)
        generated.create_standard_address_space_Services(self)

    def add_nodes(self, items: list[ua.AddNodesItem]) -> None:
        for item in items:
            node, parent = item.RequestedNewNodeId, item.ParentNodeId
            self.items[node.Identifier] = item
            if parent.Identifier:
                self._links[parent.Identifier].append(_Link(item.ReferenceTypeId, node, True))
                self._links[node.Identifier].append(_Link(item.ReferenceTypeId, parent, False))
            if item.TypeDefinition.Identifier:
                self._links[node.Identifier].append(_Link(_HAS_TYPE_DEFINITION, item.TypeDefinition, True))

    def add_references(self, items: list[ua.AddReferencesItem]) -> None:
        for item in items:
            link = _Link(item.ReferenceTypeId, item.TargetNodeId, item.IsForward)
            self._links[item.SourceNodeId.Identifier].append(link)

    def references_of(self, node: ua.NodeId) -> list[ua.ReferenceDescription]:
        """Most are given twice, with the node and on their own."""
        return [self._described(link) for link in dict.fromkeys(self._links[node.Identifier])]

    def _described(self, link: _Link) -> ua.ReferenceDescription:
        target = self.items[link.target.Identifier]
        return ua.ReferenceDescription(
            ReferenceTypeId=link.kind,
            IsForward=link.is_forward,
            NodeId=link.target,
            BrowseName=target.BrowseName,
            DisplayName=target.NodeAttributes.DisplayName,
            NodeClass=target.NodeClass,
            TypeDefinition=target.TypeDefinition,
        )


class _StandardNode(NodeData):
    def __init__(self, item: ua.AddNodesItem, definitions: _Definitions, service: NodeManagementService) -> None:
        self.nodeid, self.call = item.RequestedNewNodeId, None
        self._item, self._definitions, self._service = item, definitions, service

    @cached_property
    def attributes(self) -> dict[ua.AttributeIds, AttributeValue]:  # type: ignore[override]
        completed = NodeData(self.nodeid)
        self._service._add_node_attributes(completed, self._item, add_timestamps=False)
        return completed.attributes

    @cached_property
    def references(self) -> list[ua.ReferenceDescription]:  # type: ignore[override]
        return self._definitions.references_of(self.nodeid)
