"""Between a tag's engineering value and what its node holds."""

from math import nan

from asyncua import ua

from opcua_server.nodes import VARIANT_TYPES, value_of
from plcconfig.signals import Quality, Sample
from plcconfig.tables.tags import Tag

_INTEGER_RANGES = {
    ua.VariantType[f"{prefix}Int{bits}"]: (0, 2**bits - 1) if prefix else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
    for prefix in ("", "U")
    for bits in (16, 32, 64)
} | {ua.VariantType.Byte: (0, 255), ua.VariantType.SByte: (-128, 127)}


def sample_of(tag: Tag, result: ua.DataValue) -> Sample:
    raw = value_of(result)
    if not isinstance(raw, int | float) or (result.StatusCode and not result.StatusCode.is_good()):
        return Sample(nan, Quality.BAD)
    return Sample(tag.from_raw(raw))


def wire_type(tag: Tag, data_type: ua.DataValue) -> ua.VariantType:
    """The type that a node's DataType attribute names or, if that is not a plain number, the tag's own."""
    node_id = value_of(data_type)
    is_plain = isinstance(node_id, ua.NodeId) and node_id.NamespaceIndex == 0 and node_id.Identifier in range(1, 12)
    return ua.VariantType(node_id.Identifier) if is_plain else VARIANT_TYPES[tag.type]


def variant_of(tag: Tag, value: float, kind: ua.VariantType) -> ua.Variant:
    """An integer saturates. A BOOL heartbeat toggles."""
    raw = (value - tag.offset) / tag.scale
    if limits := _INTEGER_RANGES.get(kind):
        return ua.Variant(min(max(round(raw), limits[0]), limits[1]), kind)
    return ua.Variant(bool(round(raw) % 2) if kind == ua.VariantType.Boolean else float(raw), kind)
