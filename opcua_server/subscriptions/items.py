"""Monitored items. They only fill their own queues, so that no client can delay or fail whoever publishes."""

import asyncio
import logging
import uuid
from abc import ABC, abstractmethod
from collections import Counter, deque
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, ClassVar

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.ua.uaprotocol_auto import DataChangeFilter  # the decoder never makes the subclass in `ua`

from opcua_server.browsing import Views
from opcua_server.nodes import standard_id, status_code
from opcua_server.reading import Reader, index_range, part_of, stamped
from opcua_server.subscriptions.change_filter import ChangeFilter
from opcua_server.subscriptions.event_filter import Event, EventFilter

LONGEST_INTERVAL_MS = 3_600_000.0
LONGEST_QUEUE = 10_000
MOST_QUEUED = 250_000  # by all of a session's items; past it, new queues hold one value

_OVERFLOW = 0x480  # a status code's bits for "values were lost here"
_SERVER = standard_id(ua.ObjectIds.Server)

_log = logging.getLogger(__name__)


@dataclass
class Sources:
    """What the items of every session draw on."""

    reader: Reader
    views: Views
    event_items: set["EventItem"] = field(default_factory=set)
    least_event_queue: int = 1000  # clients often ask for a queue of one, which would drop most of a refresh


@dataclass
class Usage:
    """What one session's items take up. Limits hold for each session, so that none can use up another's share."""

    items: Counter[type] = field(default_factory=Counter)
    queued: int = 0


class Item(ABC):
    """It puts itself into `ready` when its queue should be sent. A refused setting changes nothing."""

    MOST: ClassVar[int]  # in one session
    field_count: int  # of one notification

    def __init__(self, watched: ua.ReadValueId, sources: Sources, usage: Usage, ready: dict["Item", None]) -> None:
        if usage.items[type(self)] >= self.MOST:
            raise ServiceError(ua.StatusCodes.BadTooManyMonitoredItems)
        usage.items[type(self)] += 1
        self._watched, self._sources, self._usage, self._ready = watched, sources, usage, ready
        self.mode = ua.MonitoringMode.Disabled
        self.queue: deque[Any] = deque()
        self.queue_size, self.sampling_ms = 0, 0.0
        self.linked: dict[int, Item] = {}  # those that it triggers, by their ids

    @abstractmethod
    def configure(self, asked: ua.MonitoringParameters, timestamps: ua.TimestampsToReturn, default_ms: float) -> None:
        """Raises ServiceError."""

    @abstractmethod
    def take(self) -> ua.MonitoredItemNotification | ua.EventFieldList:
        """The oldest in the queue."""

    def set_mode(self, mode: ua.MonitoringMode) -> None:
        was_disabled, self.mode = self.mode == ua.MonitoringMode.Disabled, mode
        if mode == ua.MonitoringMode.Reporting:
            self._ready[self] = None
        else:
            self._ready.pop(self, None)
        if mode == ua.MonitoringMode.Disabled:
            self._stop()
            self.queue.clear()
        elif was_disabled:
            self._start()

    def close(self) -> None:
        self.set_mode(ua.MonitoringMode.Disabled)
        self._usage.items[type(self)] -= 1
        self._usage.queued -= self.queue_size

    @abstractmethod
    def _start(self) -> None: ...

    @abstractmethod
    def _stop(self) -> None: ...

    @abstractmethod
    def _mark_loss(self, at: int) -> None:
        """Tells the client, at that place in the queue, that something was discarded."""

    def _set_queue(self, asked: ua.MonitoringParameters, least: int) -> None:
        self._usage.queued -= self.queue_size
        self.queue_size = max(min(asked.QueueSize, LONGEST_QUEUE, MOST_QUEUED - self._usage.queued), least)
        self._usage.queued += self.queue_size
        self._handle, self._discards_oldest = asked.ClientHandle, asked.DiscardOldest
        self._trim()

    def _enqueue(self, entry: object) -> None:
        self.queue.append(entry)
        self._trim()
        if self.mode == ua.MonitoringMode.Reporting:
            self._ready[self] = None
        for item in self.linked.values():
            if item.mode == ua.MonitoringMode.Sampling:
                self._ready[item] = None

    def _trim(self) -> None:
        """The newest entry always stays, whichever end is discarded."""
        if (excess := len(self.queue) - self.queue_size) > 0:
            for _ in range(excess):
                del self.queue[0 if self._discards_oldest else -2]
            if self.queue_size > 1:
                self._mark_loss(0 if self._discards_oldest else -1)


class DataItem(Item):
    """A change is sampled as it comes, or else once the sampling interval is over. A new status never waits."""

    MOST = 25_000
    field_count = 4  # a value, its status and two timestamps

    _callback: int | None = None
    _timer: asyncio.TimerHandle | None = None
    _reported: ua.DataValue | None = None
    _due_s = 0.0

    def configure(self, asked: ua.MonitoringParameters, timestamps: ua.TimestampsToReturn, default_ms: float) -> None:
        reader, self._loop = self._sources.reader, asyncio.get_running_loop()
        reader.attribute(self._watched)
        self._indexes = index_range(self._watched.IndexRange)
        self._filter = ChangeFilter.checked(asked.Filter, self._watched, reader.space, self._sources.views)
        self._timestamps = timestamps
        self.sampling_ms = (
            min(asked.SamplingInterval, LONGEST_INTERVAL_MS) if asked.SamplingInterval >= 0 else default_ms
        )
        self._set_queue(asked, least=1)
        if self.mode != ua.MonitoringMode.Disabled:
            self._sample(self._loop.time())

    def take(self) -> ua.MonitoredItemNotification:
        return ua.MonitoredItemNotification(self._handle, self.queue.popleft())

    def _start(self) -> None:
        reader, attribute = self._sources.reader, ua.AttributeIds(self._watched.AttributeId)
        self._callback = reader.space.add_datachange_callback(self._watched.NodeId, attribute, self._on_change)[1]
        self._latest, self._reported = part_of(reader.attribute(self._watched), self._indexes), None
        self._sample(self._loop.time())

    def _stop(self) -> None:
        if self._callback:
            self._sources.reader.space.delete_datachange_callback(self._callback)
        if self._timer:
            self._timer.cancel()
        self._callback = self._timer = None

    async def _on_change(self, _callback: int, value: ua.DataValue) -> None:
        try:
            earlier, self._latest, now_s = self._latest, part_of(value, self._indexes), self._loop.time()
            if now_s >= self._due_s or self._latest.StatusCode != earlier.StatusCode:
                self._sample(now_s)
            elif not self._timer:
                self._timer = self._loop.call_at(self._due_s, self._sample, self._due_s)
        except Exception:  # noqa: BLE001 (the other items must still be told)
            _log.exception("A monitored item on %s has missed a value.", self._watched.NodeId.to_string())

    def _sample(self, time_s: float) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
        if self._reported is None or self._filter.is_news(self._latest, self._reported):
            self._reported, self._due_s = self._latest, time_s + self.sampling_ms / 1000
            self._enqueue(stamped(self._latest, self._timestamps, datetime.now(UTC)))

    def _mark_loss(self, at: int) -> None:
        self.queue[at].StatusCode = status_code(self.queue[at].StatusCode.value | _OVERFLOW)


class EventItem(Item):
    """Every event comes from the Server object."""

    MOST = 32

    _has_overflowed = False

    def configure(self, asked: ua.MonitoringParameters, timestamps: ua.TimestampsToReturn, default_ms: float) -> None:
        wanted: object = asked.Filter
        self._sources.reader.attribute(self._watched)
        if self._watched.NodeId != _SERVER:
            raise ServiceError(ua.StatusCodes.BadNotReadable)
        if isinstance(wanted, DataChangeFilter | ua.AggregateFilter):
            raise ServiceError(ua.StatusCodes.BadFilterNotAllowed)
        if not isinstance(wanted, ua.EventFilter):
            raise ServiceError(ua.StatusCodes.BadMonitoredItemFilterInvalid)
        self._filter = EventFilter(wanted, self._sources.views)
        self.field_count = len(wanted.SelectClauses)
        self._set_queue(asked, self._sources.least_event_queue)

    def offer(self, event: Event, is_marker: bool = False) -> None:
        """The markers of a refresh pass every filter."""
        try:
            if self.mode != ua.MonitoringMode.Disabled and (is_marker or self._filter.passes(event)):
                self._enqueue(event)
        except Exception:  # noqa: BLE001 (the other items must still be told)
            _log.exception("A monitored item has missed an event.")

    def take(self) -> ua.EventFieldList:
        if self._has_overflowed:
            kind, self._has_overflowed = ua.ObjectIds.EventQueueOverflowEventType, False
            event: Event = base_event(kind, datetime.now(UTC), "Events were lost", 1)
        else:
            event = self.queue.popleft()
        return ua.EventFieldList(self._handle, self._filter.fields_of(event))

    def _start(self) -> None:
        self._sources.event_items.add(self)

    def _stop(self) -> None:
        self._sources.event_items.discard(self)
        self._has_overflowed = False

    def _mark_loss(self, at: int) -> None:
        self._has_overflowed = True


def base_event(kind: int, time: datetime, message: str, severity: int) -> dict[str, ua.Variant]:
    return {
        "EventId": ua.Variant(uuid.uuid4().bytes, ua.VariantType.ByteString),
        "EventType": ua.Variant(standard_id(kind)),
        "SourceNode": ua.Variant(_SERVER),
        "SourceName": ua.Variant("Server"),
        "Time": ua.Variant(time),
        "ReceiveTime": ua.Variant(time),
        "Message": ua.Variant(ua.LocalizedText(message)),
        "Severity": ua.Variant(severity, ua.VariantType.UInt16),
    }
