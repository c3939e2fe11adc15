"""One subscription: its items, and the messages that it makes of their queues."""

from collections import OrderedDict
from collections.abc import Callable, Iterable
from itertools import count
from typing import Any, cast

from asyncua import ua
from asyncua.common.utils import ServiceError

from opcua_server.nodes import status_code
from opcua_server.subscriptions.event_filter import FilterRefusedError
from opcua_server.subscriptions.items import LONGEST_INTERVAL_MS, DataItem, EventItem, Item, Sources, Usage

SHORTEST_INTERVAL_MS = 20.0
MOST_FIELDS_SENT = 2000  # in one message, which is encoded on the event loop that also scans
MOST_UNACKNOWLEDGED = 64

_LARGEST_COUNTER = 2**32 - 1

Settings = ua.CreateSubscriptionParameters | ua.ModifySubscriptionParameters


class Subscription:
    def __init__(self, number: int, asked: ua.CreateSubscriptionParameters, sources: Sources, usage: Usage) -> None:
        self.number, self.is_publishing = number, bool(asked.PublishingEnabled)
        self.items: dict[int, Item] = {}
        self.unacknowledged: dict[int, ua.NotificationMessage] = {}
        self.unattended_cycles = 0  # since its client last showed any interest
        self._sources, self._usage = sources, usage
        self._ready = OrderedDict[Item, None]()  # in order, so that a busy item cannot crowd out the rest
        self._item_numbers, self._sequence_number = count(1), 1
        self._quiet_cycles = _LARGEST_COUNTER  # the first cycle sends a message in any case
        self.revise(asked)

    def revise(self, asked: Settings) -> None:
        self.interval_ms = min(max(SHORTEST_INTERVAL_MS, asked.RequestedPublishingInterval), LONGEST_INTERVAL_MS)
        self._keep_alive = min(asked.RequestedMaxKeepAliveCount or 1, int(LONGEST_INTERVAL_MS / self.interval_ms))
        self._lifetime = max(asked.RequestedLifetimeCount, 3 * self._keep_alive)
        self._most_notifications = asked.MaxNotificationsPerPublish or _LARGEST_COUNTER
        self.priority = asked.Priority

    @property
    def terms(self) -> tuple[Any, Any, Any]:
        """In the order in which a response has them."""
        return self.interval_ms, self._lifetime, self._keep_alive

    @property
    def has_expired(self) -> bool:
        return self.unattended_cycles >= self._lifetime

    def close(self) -> None:
        for item in self.items.values():
            item.close()

    def end_cycle(self, is_attended: bool) -> bool:
        """Returns whether a message is due."""
        self._quiet_cycles += 1
        self.unattended_cycles = 0 if is_attended else self.unattended_cycles + 1
        return self._has_news() or self._quiet_cycles >= self._keep_alive

    def next_message(self) -> ua.PublishResult:
        """With nothing to report it is a keep-alive, which names the next sequence number and does not use it up."""
        taken: list[Any] = []
        room = MOST_FIELDS_SENT
        while room > 0 and len(taken) < self._most_notifications and self._has_news():
            del self._ready[item := next(iter(self._ready))]
            while room > 0 and len(taken) < self._most_notifications and item.queue:
                taken.append(item.take())
                room -= item.field_count
            if item.queue:
                self._ready[item] = None
        self._quiet_cycles = self.unattended_cycles = 0
        message = self.message_of(_notifications(taken))
        if taken:
            self.unacknowledged[self._sequence_number] = message
            self._sequence_number = self._sequence_number % _LARGEST_COUNTER + 1
            if len(self.unacknowledged) > MOST_UNACKNOWLEDGED:
                del self.unacknowledged[next(iter(self.unacknowledged))]
        available, has_more = cast(Any, list(self.unacknowledged)), cast(ua.Boolean, self._has_news())
        return ua.PublishResult(ua.UInt32(self.number), available, has_more, message)

    def message_of(self, notifications: list[Any]) -> ua.NotificationMessage:
        return ua.NotificationMessage(ua.UInt32(self._sequence_number), NotificationData=notifications)

    def create_items(self, asked: ua.CreateMonitoredItemsParameters) -> ua.CreateMonitoredItemsResponse:
        results = []
        for each in asked.ItemsToCreate:
            try:
                results.append(self._create_item(each, asked.TimestampsToReturn))
            except ServiceError as refusal:
                results.append(_refused(ua.MonitoredItemCreateResult(), refusal))
        return ua.CreateMonitoredItemsResponse(Results=results)

    def modify_items(self, asked: ua.ModifyMonitoredItemsParameters) -> ua.ModifyMonitoredItemsResponse:
        results = []
        for each in asked.ItemsToModify:
            try:
                item = self._item(each.MonitoredItemId)
                item.configure(each.RequestedParameters, asked.TimestampsToReturn, self.interval_ms)
                results.append(_revised(ua.MonitoredItemModifyResult(), item))
            except ServiceError as refusal:
                results.append(_refused(ua.MonitoredItemModifyResult(), refusal))
        return ua.ModifyMonitoredItemsResponse(Results=results)

    def delete_items(self, asked: ua.DeleteMonitoredItemsParameters) -> ua.DeleteMonitoredItemsResponse:
        def delete(number: int) -> None:
            self._item(number).close()
            del self.items[number]

        results = statuses_of(delete, asked.MonitoredItemIds)
        for item in self.items.values():
            if item.linked:
                item.linked = {number: other for number, other in item.linked.items() if number in self.items}
        return ua.DeleteMonitoredItemsResponse(Results=results)

    def set_monitoring_mode(self, asked: ua.SetMonitoringModeParameters) -> ua.SetMonitoringModeResponse:
        results = statuses_of(lambda number: self._item(number).set_mode(asked.MonitoringMode), asked.MonitoredItemIds)
        return ua.SetMonitoringModeResponse(Parameters=ua.SetMonitoringModeResult(results))

    def set_triggering(self, asked: ua.SetTriggeringParameters) -> ua.SetTriggeringResponse:
        def add(number: int) -> None:
            linked[number] = self._item(number)

        def remove(number: int) -> None:
            if not linked.pop(number, None):
                raise ServiceError(ua.StatusCodes.BadMonitoredItemIdInvalid)

        if not (asked.LinksToAdd or asked.LinksToRemove):
            raise ServiceError(ua.StatusCodes.BadNothingToDo)
        linked = self._item(asked.TriggeringItemId).linked
        removed = statuses_of(remove, asked.LinksToRemove or ())
        result = ua.SetTriggeringResult(statuses_of(add, asked.LinksToAdd or ()), RemoveResults=removed)
        return ua.SetTriggeringResponse(Parameters=result)

    def republish(self, asked: ua.RepublishParameters) -> ua.RepublishResponse:
        if not (message := self.unacknowledged.get(asked.RetransmitSequenceNumber)):
            raise ServiceError(ua.StatusCodes.BadMessageNotAvailable)
        return ua.RepublishResponse(NotificationMessage=message)

    def _has_news(self) -> bool:
        while self._ready and not (first := next(iter(self._ready))).queue:
            del self._ready[first]
        return self.is_publishing and bool(self._ready)

    def _item(self, number: int) -> Item:
        if number not in self.items:
            raise ServiceError(ua.StatusCodes.BadMonitoredItemIdInvalid)
        return self.items[number]

    def _create_item(self, asked: ua.MonitoredItemCreateRequest, timestamps: ua.TimestampsToReturn) -> Any:
        kind = EventItem if asked.ItemToMonitor.AttributeId == ua.AttributeIds.EventNotifier else DataItem
        item = kind(asked.ItemToMonitor, self._sources, self._usage, self._ready)
        try:
            item.configure(asked.RequestedParameters, timestamps, self.interval_ms)
        except ServiceError:
            item.close()
            raise
        self.items[number := next(self._item_numbers)] = item
        item.set_mode(asked.MonitoringMode)
        return _revised(ua.MonitoredItemCreateResult(MonitoredItemId=ua.UInt32(number)), item)


def statuses_of(operation: Callable[[Any], object], operands: Iterable[Any]) -> list[ua.StatusCode]:
    """One operand's refusal does not stop the rest."""
    statuses = []
    for operand in operands:
        try:
            operation(operand)
            statuses.append(ua.StatusCode())
        except ServiceError as refusal:
            statuses.append(status_code(refusal.code))
    return statuses


def _notifications(taken: list[Any]) -> list[Any]:
    changes = [each for each in taken if isinstance(each, ua.MonitoredItemNotification)]
    events = [each for each in taken if isinstance(each, ua.EventFieldList)]
    return [ua.DataChangeNotification(changes)] * bool(changes) + [ua.EventNotificationList(events)] * bool(events)


def _revised(result: Any, item: Item) -> Any:
    result.RevisedSamplingInterval, result.RevisedQueueSize = item.sampling_ms, item.queue_size
    return result


def _refused(result: Any, refusal: ServiceError) -> Any:
    result.StatusCode = status_code(refusal.code)
    result.FilterResult = refusal.result if isinstance(refusal, FilterRefusedError) else None
    return result
