"""A session together with its tags' nodes and their types."""

from collections.abc import Mapping, Sequence
from math import nan
from typing import Self

from asyncua import ua

from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from sunkeel.field.opcua.conversion import sample_of, variant_of, wire_type
from sunkeel.field.opcua.session import Session


class BoundTags:
    """Its methods raise LinkError."""

    def __init__(
        self, session: Session, project: Project, ids: Mapping[str, ua.NodeId], types: Mapping[str, ua.VariantType]
    ) -> None:
        self.session, self._tags, self._ids, self._types = session, project.tags, ids, types

    @classmethod
    async def bind(cls, session: Session, project: Project, found: Mapping[str, ua.NodeId | None]) -> Self:
        ids = {name: node_id for name, node_id in found.items() if node_id is not None}
        data_types = await session.read(list(ids.values()), ua.AttributeIds.DataType)
        types = {name: wire_type(project.tags[name], result) for name, result in zip(ids, data_types, strict=True)}
        return cls(session, project, ids, types)

    async def read(
        self, tags: Sequence[str], extra_ids: Sequence[ua.NodeId] = ()
    ) -> tuple[dict[str, Sample], list[ua.DataValue]]:
        """In one request, if the server allows: the tags' samples, and the raw results for `extra_ids`."""
        present = [name for name in tags if name in self._ids]
        results = await self.session.read([*(self._ids[name] for name in present), *extra_ids])
        samples = dict.fromkeys(tags, Sample(nan, Quality.BAD))
        samples |= {name: sample_of(self._tags[name], result) for name, result in zip(present, results, strict=False)}
        return samples, results[len(present) :]

    async def write(self, values: Mapping[str, float]) -> str | None:
        """Returns what was refused, if anything was."""
        present = [name for name in values if name in self._ids]
        variants = [variant_of(self._tags[name], values[name], self._types[name]) for name in present]
        results = await self.session.write([self._ids[name] for name in present], variants)
        refusals = [f"{name} has no node" for name in values if name not in self._ids] + [
            f"{name}: {result.name}"
            for name, result in zip(present, results, strict=False)
            if not result.is_good() and result.value != ua.StatusCodes.BadOperationAbandoned
        ]
        return "; ".join(refusals) or None
