"""A session together with its tags' nodes and their types."""

from collections.abc import Mapping, Sequence
from math import nan
from typing import NamedTuple

from asyncua import ua

from plcconfig.project import Project
from plcconfig.signals import Quality, Sample
from sunkeel.field.opcua.attributes import attributes_of
from sunkeel.field.opcua.conversion import as_element, mismatch, sample_of, variant_of, wire_type
from sunkeel.field.opcua.session import Element, Session, Target

NO_NODE = "it has no node"


class Binding(NamedTuple):
    target: Target
    kind: ua.VariantType = ua.VariantType.Null  # only an output needs one
    fault: str | None = None  # why an output cannot be written


async def bindings_for(session: Session, project: Project, targets: Mapping[str, Target]) -> dict[str, Binding]:
    outputs = {name: target for name, target in targets.items() if project.tags[name].direction == "output"}
    bindings = {name: Binding(target) for name, target in targets.items()}
    for name, said in zip(outputs, await attributes_of(session, list(outputs.values())), strict=True):
        tag = project.tags[name]
        bindings[name] = Binding(outputs[name], wire_type(tag, said), mismatch(tag, said) if said.exists else NO_NODE)
    return bindings


class BoundTags:
    """Its methods raise LinkError."""

    def __init__(self, session: Session, project: Project, bindings: dict[str, Binding]) -> None:
        self.session, self._tags, self.bindings = session, project.tags, bindings

    async def read(
        self, tags: Sequence[str], extra_ids: Sequence[ua.NodeId] = ()
    ) -> tuple[dict[str, Sample], list[ua.DataValue]]:
        """In one request, if the server allows: the tags' samples, and the raw results for `extra_ids`."""
        present = [name for name in tags if name in self.bindings]
        results = await self.session.read([*(self.bindings[name].target for name in present), *extra_ids])
        samples = dict.fromkeys(tags, Sample(nan, Quality.BAD))
        samples |= {name: sample_of(self._tags[name], result) for name, result in zip(present, results, strict=False)}
        return samples, results[len(present) :]

    async def write(self, values: Mapping[str, float]) -> dict[str, str]:
        """Returns the tags that were not accepted, each with the reason."""
        faults = {name: self.bindings[name].fault if name in self.bindings else NO_NODE for name in values}
        names = [name for name in values if not faults[name]]
        targets, variants = [self.bindings[name].target for name in names], [self._variant(n, values[n]) for n in names]
        results = dict(zip(names, await self.session.write(targets, variants), strict=True))
        refused = {name: result.name for name, result in results.items() if not result.is_good()}
        # A server that takes all or nothing marks the blameless ones as abandoned.
        to_blame = {name: status for name, status in refused.items() if status != "BadOperationAbandoned"}
        return {name: fault for name, fault in faults.items() if fault} | (to_blame or refused)

    def _variant(self, name: str, value: float) -> ua.Variant:
        target, kind, _ = self.bindings[name]
        variant = variant_of(self._tags[name], value, kind)
        return as_element(variant, target.index_range) if isinstance(target, Element) else variant


def refusal_text(refusals: Mapping[str, str]) -> str | None:
    return "; ".join(f"{name}: {reason}" for name, reason in refusals.items()) or None
