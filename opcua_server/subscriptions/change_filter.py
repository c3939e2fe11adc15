"""Which changes of a value are worth reporting."""

from math import isfinite, isnan
from typing import Any, NamedTuple, Self

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.address_space import AddressSpace
from asyncua.ua.uaprotocol_auto import DataChangeFilter  # the decoder never makes the subclass in `ua`

from opcua_server.browsing import Views
from opcua_server.nodes import standard_id, value_of

_NUMBER = standard_id(ua.ObjectIds.Number)
_EU_RANGE = ua.QualifiedName("EURange")
_UNBOUNDED = 1e9  # stands for a limit that nobody has set, and a percentage of it would hide every change


class ChangeFilter(NamedTuple):
    trigger: ua.DataChangeTrigger = ua.DataChangeTrigger.StatusValue
    deadband: float | None = None  # in the value's own units

    @classmethod
    def checked(cls, asked: object, watched: ua.ReadValueId, space: AddressSpace, views: Views) -> Self:
        """Raises ServiceError for a filter that does not fit what is watched."""
        if isinstance(asked, ua.ExtensionObject) and asked.TypeId.is_null():
            return cls()
        if isinstance(asked, ua.EventFilter) or watched.AttributeId != ua.AttributeIds.Value:
            raise ServiceError(ua.StatusCodes.BadFilterNotAllowed)
        if not isinstance(asked, DataChangeFilter):
            raise ServiceError(ua.StatusCodes.BadMonitoredItemFilterUnsupported)
        if asked.DeadbandType == ua.DeadbandType.None_:
            return cls(asked.Trigger)
        if value_of(space.read_attribute_value(watched.NodeId, ua.AttributeIds.DataType)) not in views.subtypes(
            _NUMBER
        ):
            raise ServiceError(ua.StatusCodes.BadFilterNotAllowed)
        if asked.DeadbandType == ua.DeadbandType.Absolute and asked.DeadbandValue >= 0:
            return cls(asked.Trigger, asked.DeadbandValue)
        is_percentage = asked.DeadbandType == ua.DeadbandType.Percent and 0 <= asked.DeadbandValue <= 100
        if is_percentage and (span := _span_of(watched.NodeId, space)) is not None:
            return cls(asked.Trigger, span * asked.DeadbandValue / 100)
        raise ServiceError(ua.StatusCodes.BadDeadbandFilterInvalid)

    def is_news(self, value: ua.DataValue, reported: ua.DataValue) -> bool:
        """It is compared with the last one reported, so that a slow drift adds up."""
        if value.StatusCode != reported.StatusCode:
            return True
        if self.trigger == ua.DataChangeTrigger.Status:
            return False
        new, old = value_of(value), value_of(reported)
        if self.deadband is not None and _is_finite(new) and _is_finite(old):
            return bool(abs(new - old) > self.deadband)
        if new != old and not (_is_nan(new) and _is_nan(old)):
            return True
        is_timed = self.trigger == ua.DataChangeTrigger.StatusValueTimestamp and self.deadband is None
        return is_timed and value.SourceTimestamp != reported.SourceTimestamp


def _span_of(node: ua.NodeId, space: AddressSpace) -> float | None:
    for reference in space[node].references:
        if reference.IsForward and reference.BrowseName == _EU_RANGE:
            limits = value_of(space.read_attribute_value(reference.NodeId, ua.AttributeIds.Value))
            return limits.High - limits.Low if limits and max(-limits.Low, limits.High) < _UNBOUNDED else None
    return None


def _is_finite(value: Any) -> bool:
    return isinstance(value, int | float) and isfinite(value)


def _is_nan(value: Any) -> bool:
    return isinstance(value, float) and isnan(value)
