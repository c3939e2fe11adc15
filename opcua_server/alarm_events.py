"""Delivers the events of alarms to those who subscribe to the Server object, and serves ConditionRefresh."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime

from asyncua import ua

from opcua_server.nodes import status_code
from opcua_server.security.access import caller
from opcua_server.server import GuardedServer
from opcua_server.session import calling_session
from opcua_server.subscriptions.event_filter import Event
from opcua_server.subscriptions.items import EventItem, base_event
from plcconfig.parameters import Role

_IDS = ua.ObjectIds


class AlarmEvents:
    """`retained` gives the events that a refresh repeats."""

    def __init__(self, server: GuardedServer, retained: Callable[[], Iterable[Event]]) -> None:
        self._server, self._sources, self._retained = server, server.asyncua.iserver.sources, retained

    async def offer(self, alarm_count: int) -> None:
        self._sources.least_event_queue += alarm_count  # so that a whole refresh fits
        await self._server.asyncua.nodes.server.set_event_notifier([ua.EventNotifier.SubscribeToEvents])
        for method in (_IDS.ConditionType_ConditionRefresh, _IDS.ConditionType_ConditionRefresh2):
            self._server.implement(method, self._on_refresh, Role.VIEWER)

    def send(self, event: Event) -> None:
        for item in self._sources.event_items:
            item.offer(event)

    async def _on_refresh(self, _parent: ua.NodeId, *arguments: ua.Variant) -> ua.StatusCode:
        """The arguments are a subscription and, optionally, one of its items."""
        ids = [given.Value for given in arguments]
        if caller.get().role < Role.VIEWER:
            return status_code(ua.StatusCodes.BadUserAccessDenied)
        if len(ids) not in (1, 2) or not all(isinstance(number, int) for number in ids):
            return status_code(ua.StatusCodes.BadInvalidArgument)
        if not (subscription := calling_session.get().publishing.subscriptions.get(ids[0])):
            return status_code(ua.StatusCodes.BadSubscriptionIdInvalid)
        chosen = [item for number, item in subscription.items.items() if ids[1:] in ([], [number])]
        items = [item for item in chosen if isinstance(item, EventItem)]
        if ids[1:] and not items:
            return status_code(ua.StatusCodes.BadMonitoredItemIdInvalid)
        start = base_event(_IDS.RefreshStartEventType, datetime.now(UTC), "Refresh", 1)
        end = base_event(_IDS.RefreshEndEventType, datetime.now(UTC), "Refreshed", 1)
        for item in items:
            item.offer(start, is_marker=True)
            for event in self._retained():
                item.offer(event)
            item.offer(end, is_marker=True)
        return ua.StatusCode()
