"""One session's subscriptions, and the Publish requests that carry their messages."""

import asyncio
from collections import deque
from collections.abc import Callable
from itertools import count
from math import inf
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.common.utils import ServiceError

from opcua_server.nodes import status_code
from opcua_server.subscriptions.items import Sources, Usage
from opcua_server.subscriptions.subscription import Subscription, statuses_of

MOST_SUBSCRIPTIONS = 100

_SPARE_REQUESTS = 10  # beyond one for each subscription
_numbers = count(1)


class _Request(NamedTuple):
    handle: int
    reply: Callable[[Any], None]
    acknowledgements: list[ua.StatusCode]
    deadline_s: float

    def answer(self, result: ua.PublishResult) -> None:
        result.Results = self.acknowledgements
        self.reply(ua.PublishResponse(Parameters=result))

    def refuse(self, status: int) -> None:
        self.reply(ua.ServiceFault(ResponseHeader=ua.ResponseHeader(ServiceResult=status_code(status))))


class Publishing:
    def __init__(self, sources: Sources) -> None:
        self.subscriptions: dict[int, Subscription] = {}
        self._sources, self._usage, self._loop = sources, Usage(), asyncio.get_running_loop()
        self._timers: dict[int, asyncio.TimerHandle] = {}
        self._requests: deque[_Request] = deque()
        self._due: dict[int, Subscription] = {}  # the one that has waited longest is first
        self._expiry_notices: deque[ua.PublishResult] = deque(maxlen=MOST_SUBSCRIPTIONS)

    def subscription(self, number: int) -> Subscription:
        """Any request that names it counts as a sign of life."""
        if not (subscription := self.subscriptions.get(number)):
            raise ServiceError(ua.StatusCodes.BadSubscriptionIdInvalid)
        subscription.unattended_cycles = 0
        return subscription

    def create(self, asked: ua.CreateSubscriptionParameters) -> ua.CreateSubscriptionResponse:
        if len(self.subscriptions) >= MOST_SUBSCRIPTIONS:
            raise ServiceError(ua.StatusCodes.BadTooManySubscriptions)
        number = ua.UInt32(next(_numbers))
        self.subscriptions[number] = subscription = Subscription(number, asked, self._sources, self._usage)
        self._start_cycle(subscription, self._loop.time())
        return ua.CreateSubscriptionResponse(Parameters=ua.CreateSubscriptionResult(number, *subscription.terms))

    def modify(self, asked: ua.ModifySubscriptionParameters) -> ua.ModifySubscriptionResponse:
        subscription = self.subscription(asked.SubscriptionId)
        subscription.revise(asked)
        self._timers[subscription.number].cancel()
        self._start_cycle(subscription, self._loop.time())
        return ua.ModifySubscriptionResponse(Parameters=ua.ModifySubscriptionResult(*subscription.terms))

    def set_mode(self, asked: ua.SetPublishingModeParameters) -> ua.SetPublishingModeResponse:
        def switch(number: int) -> None:
            self.subscription(number).is_publishing = bool(asked.PublishingEnabled)

        results = statuses_of(switch, asked.SubscriptionIds)
        return ua.SetPublishingModeResponse(Parameters=ua.SetPublishingModeResult(results))

    def delete(self, asked: ua.DeleteSubscriptionsParameters) -> ua.DeleteSubscriptionsResponse:
        results = statuses_of(self._delete, asked.SubscriptionIds)
        while self._requests and not self.subscriptions:
            self._requests.popleft().refuse(ua.StatusCodes.BadNoSubscription)
        return ua.DeleteSubscriptionsResponse(Results=results)

    def publish(self, asked: ua.PublishParameters, header: ua.RequestHeader, reply: Callable[[Any], None]) -> None:
        """The reply comes when a subscription has a message."""
        if not (self.subscriptions or self._expiry_notices):
            raise ServiceError(ua.StatusCodes.BadNoSubscription)
        acknowledgements = statuses_of(self._acknowledge, asked.SubscriptionAcknowledgements)
        deadline_s = self._loop.time() + (header.TimeoutHint or inf) / 1000
        request = _Request(header.RequestHandle, reply, acknowledgements, deadline_s)
        if self._expiry_notices:
            request.answer(self._expiry_notices.popleft())
            return
        for subscription in self.subscriptions.values():
            subscription.unattended_cycles = 0
        self._requests.append(request)
        if len(self._requests) > len(self.subscriptions) + _SPARE_REQUESTS:
            self._requests.popleft().refuse(ua.StatusCodes.BadTooManyPublishRequests)
        self._send()

    def cancel(self, asked: ua.CancelParameters) -> ua.CancelResponse:
        """Only a Publish can still be waiting, as every other request is answered in its turn."""
        cancelled = [request for request in self._requests if request.handle == asked.RequestHandle]
        for request in cancelled:
            self._requests.remove(request)
            request.refuse(ua.StatusCodes.BadRequestCancelledByClient)
        return ua.CancelResponse(Parameters=ua.CancelResult(ua.UInt32(len(cancelled))))

    def close(self) -> None:
        for number in list(self.subscriptions):
            self._delete(number)
        while self._requests:
            self._requests.popleft().refuse(ua.StatusCodes.BadSessionClosed)

    def _delete(self, number: int) -> None:
        self.subscription(number).close()
        self._timers.pop(number).cancel()
        self._due.pop(number, None)
        del self.subscriptions[number]

    def _acknowledge(self, asked: ua.SubscriptionAcknowledgement) -> None:
        if not self.subscription(asked.SubscriptionId).unacknowledged.pop(asked.SequenceNumber, None):
            raise ServiceError(ua.StatusCodes.BadSequenceNumberUnknown)

    def _start_cycle(self, subscription: Subscription, from_s: float) -> None:
        """Cycles that a stall has swallowed are not made up for, as they would count against the lifetime."""
        end_s, now_s = from_s + subscription.interval_ms / 1000, self._loop.time()
        end_s = end_s if end_s > now_s else now_s + subscription.interval_ms / 1000
        self._timers[subscription.number] = self._loop.call_at(end_s, self._end_cycle, subscription, end_s)

    def _end_cycle(self, subscription: Subscription, end_s: float) -> None:
        self._start_cycle(subscription, end_s)
        if subscription.end_cycle(is_attended=bool(self._requests)):
            self._due[subscription.number] = subscription
        if subscription.has_expired:
            notice = subscription.message_of([ua.StatusChangeNotification(status_code(ua.StatusCodes.BadTimeout))])
            self._expiry_notices.append(ua.PublishResult(ua.UInt32(subscription.number), NotificationMessage=notice))
            self._delete(subscription.number)
        self._send()

    def _send(self) -> None:
        """One message in each turn of the event loop, so that a scan can come between two."""
        while self._requests and self._requests[0].deadline_s < self._loop.time():
            self._requests.popleft().refuse(ua.StatusCodes.BadTimeout)
        if self._requests and self._due:
            subscription = self._due.pop(max(self._due, key=lambda number: self._due[number].priority))
            result = subscription.next_message()
            if result.MoreNotifications:
                self._due[subscription.number] = subscription
            self._loop.call_soon(self._send)
            self._requests.popleft().answer(result)
