"""Delivers the events of alarms to those who subscribe to the Server object, and serves ConditionRefresh."""

import logging
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

from asyncua import Server, ua
from asyncua.server.address_space import AddressSpace
from asyncua.server.internal_subscription import InternalSubscription
from asyncua.server.monitored_item_service import MonitoredItemData, WhereClauseEvaluator

from opcua_server.nodes import standard_id, status_code
from opcua_server.security.access import caller
from plcconfig.parameters import Role

Event = dict[str, ua.Variant]  # by browse path, as in "ActiveState/Id"

_IDS = ua.ObjectIds
_LEAST_QUEUE = 1000  # clients often ask for a queue of one, which would drop most of a refresh
_ALARM_TYPES = (_IDS.BaseEventType, _IDS.ConditionType, _IDS.AcknowledgeableConditionType, _IDS.AlarmConditionType)

_log = logging.getLogger(__name__)


class AlarmEvents:
    """`retained` gives the events that a refresh repeats."""

    def __init__(self, opcua: Server, retained: Callable[[], Iterable[Event]]) -> None:
        self._opcua, self._retained = opcua, retained

    async def offer(self) -> None:
        await self._opcua.nodes.server.set_event_notifier([ua.EventNotifier.SubscribeToEvents])
        for method in (_IDS.ConditionType_ConditionRefresh, _IDS.ConditionType_ConditionRefresh2):
            self._opcua.link_method(self._opcua.get_node(method), self._on_refresh)

    async def send(self, event: Event) -> None:
        for subscription in list(self._opcua.iserver.subscription_service.subscriptions.values()):
            for item in _event_items(subscription):
                await self._send_if_wanted(subscription, item, event)

    async def _send_if_wanted(self, subscription: InternalSubscription, item: MonitoredItemData, event: Event) -> None:
        if _Filter(self._opcua.iserver.aspace, item.filter.WhereClause).eval(event):
            await _send(subscription, item, event)

    async def _on_refresh(self, _parent: ua.NodeId, *arguments: ua.Variant) -> ua.StatusCode:
        """The arguments are a subscription and, optionally, one of its items."""
        ids = [given.Value for given in arguments]
        if caller.get().role < Role.VIEWER:
            return status_code(ua.StatusCodes.BadUserAccessDenied)
        if len(ids) not in (1, 2) or not all(isinstance(number, int) for number in ids):
            return status_code(ua.StatusCodes.BadInvalidArgument)
        if not (subscription := self._callers_subscription(ids[0])):
            return status_code(ua.StatusCodes.BadSubscriptionIdInvalid)
        items = [item for item in _event_items(subscription) if ids[1:] in ([], [item.monitored_item_id])]
        if ids[1:] and not items:
            return status_code(ua.StatusCodes.BadMonitoredItemIdInvalid)
        for item in items:  # the two markers pass every filter
            await _send(subscription, item, base_event(_IDS.RefreshStartEventType, datetime.now(UTC), "Refresh", 1))
            for event in self._retained():
                await self._send_if_wanted(subscription, item, event)
            await _send(subscription, item, base_event(_IDS.RefreshEndEventType, datetime.now(UTC), "Refreshed", 1))
        return ua.StatusCode()

    def _callers_subscription(self, number: int) -> InternalSubscription | None:
        """A method learns its caller's account but not the session, so any session of that account will do."""
        inner, name = self._opcua.iserver, caller.get().name
        own = [each.session_id for each in inner._external_sessions.values() if each.user and each.user.name == name]
        subscription = inner.subscription_service.subscriptions.get(number)
        return subscription if subscription and subscription.session_id in own else None


class _Filter(WhereClauseEvaluator):
    """asyncua's own OfType knows no subtypes, and its operands no nested fields."""

    def __init__(self, space: AddressSpace, clause: ua.ContentFilter) -> None:
        super().__init__(_log, space, clause)

    def _eval_el(self, index: int, event: Event) -> Any:
        element = self.elements[index]
        if element.FilterOperator == ua.FilterOperator.OfType:
            return self._eval_op(element.FilterOperands[0], event) in map(standard_id, _ALARM_TYPES)
        return super()._eval_el(index, event)

    def _eval_op(self, op: Any, event: Event) -> Any:
        if isinstance(op, ua.SimpleAttributeOperand):
            return _field(event, op).Value
        return super()._eval_op(op, event)


def _event_items(subscription: InternalSubscription) -> Iterator[MonitoredItemData]:
    service = subscription.monitored_item_srv
    items = [service._monitored_items[key] for key in service._monitored_events.get(standard_id(_IDS.Server), ())]
    return (item for item in items if item.mode == ua.MonitoringMode.Reporting)


async def _send(subscription: InternalSubscription, item: MonitoredItemData, event: Event) -> None:
    fields = [_field(event, operand) for operand in item.filter.SelectClauses or ()]
    notification = ua.EventFieldList(ua.UInt32(item.client_handle or 0), fields)
    await subscription.enqueue_event(item.monitored_item_id or 0, notification, max(item.queue_size, _LEAST_QUEUE))


def _field(event: Mapping[str, ua.Variant], operand: ua.SimpleAttributeOperand) -> ua.Variant:
    path = "/".join(part.Name or "" for part in operand.BrowsePath or ())
    if not path and operand.AttributeId == ua.AttributeIds.NodeId:
        path = "NodeId"
    return event.get(path) or ua.Variant()


def base_event(kind: int, time: datetime, message: str, severity: int) -> Event:
    return {
        "EventId": ua.Variant(uuid.uuid4().bytes, ua.VariantType.ByteString),
        "EventType": ua.Variant(standard_id(kind)),
        "SourceNode": ua.Variant(standard_id(_IDS.Server)),
        "SourceName": ua.Variant("Server"),
        "Time": ua.Variant(time),
        "ReceiveTime": ua.Variant(time),
        "Message": ua.Variant(ua.LocalizedText(message)),
        "Severity": ua.Variant(severity, ua.VariantType.UInt16),
    }
