"""Serves HistoryRead of raw values. asyncua's own paging loops when it reads backward."""

import asyncio
import struct
import zlib
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple, Protocol

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.history import HistoryManager

from opcua_server.nodes import as_datetime, status_code, string_id
from opcua_server.reading import index_range, stamped
from opcua_server.security.access import caller
from opcua_server.server import GuardedServer
from plcconfig.errors import SunkeelError
from plcconfig.parameters import Role

MAX_VALUES = 1000  # in one reply, which is encoded on the event loop that also scans
MAX_NODES = 250

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_FOREVER_MS = 2**62
_POINT = struct.Struct("<qq?q")


class Span(NamedTuple):
    """What is left to read. Both ends belong to it."""

    low_ms: int
    high_ms: int
    is_backward: bool = False
    timeline: int = 0  # the archive's choice, which holds for all pages of a read


class Stored(NamedTuple):
    time_ms: int
    value: ua.Variant
    status: int


class Archive(Protocol):
    """Called on a worker thread. It raises SunkeelError if it cannot be read."""

    def locate(self, name: str, span: Span, with_bounds: bool, /) -> Span | None: ...

    def values(self, name: str, span: Span, count: int, /) -> Sequence[Stored]: ...


async def serve_history(server: GuardedServer, names: Iterable[str], archive: Archive) -> None:
    """The named variables must exist."""
    opcua, nodes = server.asyncua, {string_id(name, server.index): name for name in names}
    opcua.iserver.history_manager = _RawReads(server, nodes, archive)
    for node in map(opcua.get_node, nodes):
        await node.write_attribute(ua.AttributeIds.Historizing, ua.DataValue(ua.Variant(True)))
        await node.set_attr_bit(ua.AttributeIds.AccessLevel, ua.AccessLevel.HistoryRead)
    for capability, value in (
        (ua.ObjectIds.HistoryServerCapabilities_AccessHistoryDataCapability, True),
        (ua.ObjectIds.HistoryServerCapabilities_MaxReturnDataValues, MAX_VALUES),
        (ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerHistoryReadData, MAX_NODES),
    ):
        await opcua.get_node(capability).write_value(value, None if value is True else ua.VariantType.UInt32)


class _RawReads(HistoryManager):
    """A continuation point holds the rest of its span, so the server keeps nothing for a client that walks away."""

    def __init__(self, server: GuardedServer, names: dict[ua.NodeId, str], archive: Archive) -> None:
        super().__init__(server.asyncua.iserver)
        self._names, self._archive = names, archive

    async def read_history(self, params: ua.HistoryReadParameters) -> list[ua.HistoryReadResult]:
        details, nodes = params.HistoryReadDetails, params.NodesToRead
        if len(nodes) > MAX_NODES:
            raise ServiceError(ua.StatusCodes.BadTooManyOperations)
        if caller.get().role < Role.VIEWER:
            return [_only(ua.StatusCodes.BadUserAccessDenied)] * len(nodes)
        if params.ReleaseContinuationPoints:
            return [_only(ua.StatusCodes.Good)] * len(nodes)
        if not isinstance(details, ua.ReadRawModifiedDetails) or details.IsReadModified:
            return [_only(ua.StatusCodes.BadHistoryOperationUnsupported)] * len(nodes)
        count = min(details.NumValuesPerNode or MAX_VALUES, MAX_VALUES // len(nodes))
        if (timestamps := params.TimestampsToReturn) == ua.TimestampsToReturn.Neither:
            raise ServiceError(ua.StatusCodes.BadTimestampsToReturnInvalid)
        return await asyncio.to_thread(lambda: [self._read(node, details, count, timestamps) for node in nodes])

    def _read(
        self,
        node: ua.HistoryReadValueId,
        asked: ua.ReadRawModifiedDetails,
        count: int,
        timestamps: ua.TimestampsToReturn,
    ) -> ua.HistoryReadResult:
        if (name := self._names.get(node.NodeId)) is None:
            exists = node.NodeId in self.iserver.aspace
            return _only(ua.StatusCodes.BadHistoryOperationUnsupported if exists else ua.StatusCodes.BadNodeIdUnknown)
        try:
            if index_range(node.IndexRange):
                return _only(ua.StatusCodes.BadIndexRangeNoData)
            if node.ContinuationPoint:
                return self._page(name, _resumed(name, node.ContinuationPoint), count, timestamps)
            return self._page(name, self._archive.locate(name, _span_of(asked), asked.ReturnBounds), count, timestamps)
        except ServiceError as refusal:
            return _only(refusal.code)
        except SunkeelError:
            return _only(ua.StatusCodes.BadDataUnavailable)

    def _page(
        self, name: str, span: Span | None, count: int, timestamps: ua.TimestampsToReturn
    ) -> ua.HistoryReadResult:
        found = self._archive.values(name, span, count + 1) if span else []
        result = _only(ua.StatusCodes.Good if found else ua.StatusCodes.GoodNoData)
        result.HistoryData = ua.HistoryData([_data_value(stored, timestamps) for stored in found[:count]])
        if span and len(found) > count:
            next_ms = found[count].time_ms
            rest = span._replace(high_ms=next_ms) if span.is_backward else span._replace(low_ms=next_ms)
            result.ContinuationPoint = ua.ByteString(_sealed(name, _POINT.pack(*rest)))
        return result


def _span_of(asked: ua.ReadRawModifiedDetails) -> Span:
    """The start time belongs to a read and the end time does not, so that adjoining reads share no value."""
    start, end = (time if time and time > ua.get_win_epoch() else None for time in (asked.StartTime, asked.EndTime))
    if start and end:
        if start == end:
            return Span(_ceiling_ms(start), _floor_ms(start))
        if start < end:
            return Span(_ceiling_ms(start), _ceiling_ms(end) - 1)
        return Span(_floor_ms(end) + 1, _floor_ms(start), is_backward=True)
    if start and asked.NumValuesPerNode:
        return Span(_ceiling_ms(start), _FOREVER_MS)
    if end and asked.NumValuesPerNode:
        return Span(-_FOREVER_MS, _floor_ms(end), is_backward=True)
    raise ServiceError(ua.StatusCodes.BadHistoryOperationInvalid)


def _floor_ms(time: datetime) -> int:
    return (time - _EPOCH) // _MILLISECOND


def _ceiling_ms(time: datetime) -> int:
    return -((_EPOCH - time) // _MILLISECOND)


def _sealed(name: str, packed: bytes) -> bytes:
    """The checksum catches mix-ups. It need not be secret: whoever may continue a read may start any."""
    return packed + zlib.crc32(packed + name.encode()).to_bytes(4)


def _resumed(name: str, point: bytes) -> Span:
    packed = point[: _POINT.size]
    if len(packed) < _POINT.size or point != _sealed(name, packed):
        raise ServiceError(ua.StatusCodes.BadContinuationPointInvalid)
    return Span(*_POINT.unpack(packed))


def _data_value(stored: Stored, timestamps: ua.TimestampsToReturn) -> ua.DataValue:
    time = as_datetime(stored.time_ms / 1000)
    return stamped(ua.DataValue(stored.value, status_code(stored.status), time), timestamps, time)


def _only(status: int) -> ua.HistoryReadResult:
    return ua.HistoryReadResult(status_code(status))
