"""Between a tag's engineering value and what its node holds."""

from math import nan
from typing import Any

from asyncua import ua

from opcua_server.nodes import INTEGER_LIMITS, TAG_TYPES, VARIANT_TYPES, value_of
from plcconfig.signals import Quality, Sample
from plcconfig.tables.tags import Tag
from sunkeel.field.opcua.attributes import Attributes

_NO_SUCH_ELEMENT = ("BadIndexRangeNoData", "BadIndexRangeInvalid")


def raw_of(tag: Tag, result: ua.DataValue) -> Any:
    """An element comes as an array of one."""
    raw = value_of(result)
    while tag.element and isinstance(raw, list) and len(raw) == 1:
        raw = raw[0]
    return raw


def sample_of(tag: Tag, result: ua.DataValue) -> Sample:
    raw = raw_of(tag, result)
    if not isinstance(raw, int | float) or (result.StatusCode and not result.StatusCode.is_good()):
        return Sample(nan, Quality.BAD)
    return Sample(tag.from_raw(raw))


def wire_type(tag: Tag, said: Attributes) -> ua.VariantType:
    """The node's type or, if the server does not tell, the tag's own."""
    return said.kind or VARIANT_TYPES[tag.type]


def mismatch(tag: Tag, said: Attributes) -> str | None:
    """Why the node cannot hold the tag's one number, if it cannot."""
    if said.data_type is None and said.kind is None:
        return "it is not a variable"
    if wire_type(tag, said) not in TAG_TYPES:
        return f"it holds a {said.type_name}, not a number"
    if not tag.element:
        return "it is an array; give the tag an element" if said.is_array else None
    if said.quality in _NO_SUCH_ELEMENT or said.value_rank == ua.ValueRank.Scalar:
        return f"it has no element {tag.element}"
    if isinstance(raw_of(tag, said.value), list):  # a write would then replace the whole array
        return "its server does not pick one element from it"
    if tag.direction == "output" and not said.takes_elements:
        return "its server lets it be written only as a whole array"
    return None


def variant_of(tag: Tag, value: float, kind: ua.VariantType) -> ua.Variant:
    """An integer saturates. A BOOL heartbeat toggles."""
    raw = (value - tag.offset) / tag.scale
    if limits := INTEGER_LIMITS.get(kind):
        return ua.Variant(min(max(round(raw), limits[0]), limits[1]), kind)
    return ua.Variant(bool(round(raw) % 2) if kind == ua.VariantType.Boolean else float(raw), kind)


def as_element(variant: ua.Variant, element: str) -> ua.Variant:
    """An array of one, with as many dimensions as the index has."""
    value = variant.Value
    for _ in element.split(","):
        value = [value]
    return ua.Variant(value, variant.VariantType)
