"""What a server says of its variables: their types, their shapes and who may write them."""

from collections.abc import Sequence
from typing import NamedTuple

from asyncua import ua

from opcua_server.nodes import TAG_TYPES, standard_id, value_of
from sunkeel.field.opcua.link_errors import as_link_error
from sunkeel.field.opcua.session import Session, Target

ABSENT = (ua.StatusCodes.BadNodeIdUnknown, ua.StatusCodes.BadNodeIdInvalid)

_ATTRIBUTES = ("DataType", "ValueRank", "AccessLevel", "UserAccessLevel", "AccessLevelEx", "Value")
_WRITE_FULL_ARRAY_ONLY = 1 << 10  # of AccessLevelEx
_DEEPEST_SUBTYPE = 16
# A built-in type has the number of its VariantType. Under an abstract one, the value decides.
_ROOT_TYPES: dict[ua.NodeId, ua.VariantType | None] = {
    **{standard_id(kind.value): kind for kind in ua.VariantType if kind != ua.VariantType.Null},
    standard_id(ua.ObjectIds.Enumeration): ua.VariantType.Int32,
    **dict.fromkeys(standard_id(getattr(ua.ObjectIds, n)) for n in ("BaseDataType", "Number", "Integer", "UInteger")),
}


class Attributes(NamedTuple):
    """Of one variable."""

    data_type: ua.NodeId | None
    built_in_type: ua.VariantType | None  # None if the data type is abstract, or its supertypes are hidden
    value_rank: int | None
    access_level: int  # for the account that is logged in
    takes_elements: bool
    value: ua.DataValue

    @property
    def exists(self) -> bool:
        return not (self.value.StatusCode and self.value.StatusCode.value in ABSENT)

    @property
    def kind(self) -> ua.VariantType | None:
        """The type of its values on the wire, if that is known."""
        held = self.value.Value.VariantType if self.value.Value else ua.VariantType.Null
        return self.built_in_type or (None if held == ua.VariantType.Null else held)

    @property
    def is_array(self) -> bool:
        return isinstance(value_of(self.value), list) or (self.value_rank is not None and self.value_rank >= 0)

    @property
    def type_name(self) -> str:
        """A number goes by its built-in type, which is what a tag needs."""
        name = self.kind.name if self.kind else ""
        if self.kind not in TAG_TYPES and self.data_type and self.data_type.NamespaceIndex == 0:
            name = ua.ObjectIdNames.get(self.data_type.Identifier, name)  # type: ignore[arg-type]
        return f"{name}[]" if self.is_array else name

    @property
    def access(self) -> str:
        return ("none", "read", "write", "read-write")[self.access_level & 3]

    @property
    def quality(self) -> str:
        return self.value.StatusCode.name if self.value.StatusCode else "Good"


async def attributes_of(session: Session, targets: Sequence[Target]) -> list[Attributes]:
    *columns, values = [await session.read(targets, ua.AttributeIds[name]) for name in _ATTRIBUTES]
    rows = [[value_of(result) for result in row] for row in zip(*columns, strict=True)]
    built_in = {data_type: await _built_in_type(session, data_type) for data_type in {row[0] for row in rows}}
    return [
        Attributes(
            data_type,
            built_in[data_type],
            rank,
            (user_level or 0) & (0xFF if level is None else level),
            not (extended or 0) & _WRITE_FULL_ARRAY_ONLY,
            value,
        )
        for (data_type, rank, level, user_level, extended), value in zip(rows, values, strict=True)
    ]


async def _built_in_type(session: Session, data_type: ua.NodeId | None) -> ua.VariantType | None:
    for _ in range(_DEEPEST_SUBTYPE):
        if data_type is None:
            break
        if data_type in _ROOT_TYPES:
            return _ROOT_TYPES[data_type]
        async with as_link_error():
            node = session.client.get_node(data_type)
            supertypes = await node.get_references(ua.ObjectIds.HasSubtype, ua.BrowseDirection.Inverse)
        data_type = supertypes[0].NodeId if supertypes else None
    return None
