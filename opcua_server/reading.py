"""Reads an attribute as its client asked: with the caller's rights, an index range and the chosen timestamps."""

import re
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.address_space import AddressSpace

from opcua_server.nodes import status_code, value_of
from opcua_server.rights import Rights
from opcua_server.security.access import caller

IndexRange = tuple[slice, ...]  # one for each dimension, and none for the whole value

_BOUNDS = re.compile(r"([0-9]{1,10})(?::([0-9]{1,10}))?")
_WITH_SOURCE = {ua.TimestampsToReturn.Source, ua.TimestampsToReturn.Both}
_WITH_SERVER = {ua.TimestampsToReturn.Server, ua.TimestampsToReturn.Both}


class Reader:
    def __init__(self, space: AddressSpace, rights: Rights) -> None:
        self.space, self._rights = space, rights

    def read(self, asked: ua.ReadParameters) -> ua.ReadResponse:
        if asked.MaxAge < 0:
            raise ServiceError(ua.StatusCodes.BadMaxAgeInvalid)
        results, now = [], datetime.now(UTC)
        for each in asked.NodesToRead:
            try:
                found = part_of(self.attribute(each), index_range(each.IndexRange))
            except ServiceError as refusal:
                found = ua.DataValue(StatusCode=status_code(refusal.code))
            results.append(stamped(found, asked.TimestampsToReturn, now))
        return ua.ReadResponse(Results=results)

    def attribute(self, asked: ua.ReadValueId) -> ua.DataValue:
        """Raises ServiceError if there is none to give."""
        node, attribute, read = asked.NodeId, asked.AttributeId, self.space.read_attribute_value
        if (data := self.space.get(node)) is None:
            raise ServiceError(ua.StatusCodes.BadNodeIdUnknown)
        if attribute not in data.attributes:
            raise ServiceError(ua.StatusCodes.BadAttributeIdInvalid)
        if asked.DataEncoding.Name not in (None, "", "Default Binary"):
            raise ServiceError(ua.StatusCodes.BadDataEncodingUnsupported)
        if attribute == ua.AttributeIds.UserAccessLevel:
            level = self._rights.access_level(caller.get(), node, value_of(read(node, ua.AttributeIds.AccessLevel)))
            return ua.DataValue(ua.Variant(level, ua.VariantType.Byte))
        if attribute == ua.AttributeIds.UserExecutable:
            return ua.DataValue(ua.Variant(self._rights.may_call(caller.get(), node)))
        return read(node, ua.AttributeIds(attribute))


def stamped(value: ua.DataValue, wanted: ua.TimestampsToReturn, server_time: Any) -> ua.DataValue:
    """A copy, with only the timestamps that are wanted."""
    source_time = value.SourceTimestamp if wanted in _WITH_SOURCE else None
    return ua.DataValue(value.Value, value.StatusCode, source_time, server_time if wanted in _WITH_SERVER else None)


def index_range(text: str | None) -> IndexRange:
    """Of a text such as `2`, `0:3` or `1,0:3`. Raises ServiceError for any other."""
    slices = []
    for dimension in text.split(",", 8) if text else ():
        bounds = _BOUNDS.fullmatch(dimension)
        if not bounds or (bounds[2] and int(bounds[2]) <= int(bounds[1])):
            raise ServiceError(ua.StatusCodes.BadIndexRangeInvalid)
        slices.append(slice(int(bounds[1]), int(bounds[2] or bounds[1]) + 1))
    return tuple(slices)


def part_of(whole: ua.DataValue, indexes: IndexRange) -> ua.DataValue:
    if not indexes or not whole.Value or (whole.StatusCode and whole.StatusCode.is_bad()):
        return whole
    if part := _cut(whole.Value.Value, indexes):
        return ua.DataValue(ua.Variant(part, whole.Value.VariantType), whole.StatusCode, whole.SourceTimestamp)
    return ua.DataValue(StatusCode=status_code(ua.StatusCodes.BadIndexRangeNoData))


def _cut(value: object, indexes: IndexRange) -> Any:
    """A string counts as an array of its characters. The result is empty if nothing lies in the range."""
    if isinstance(value, list) and indexes[1:]:
        parts = [_cut(each, indexes[1:]) for each in value[indexes[0]]]
        return parts if any(parts) else None
    return value[indexes[0]] if isinstance(value, list | str | bytes) and not indexes[1:] else None
