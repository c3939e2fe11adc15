"""Viewers that make requests which OPC UA allows and few clients make. Each has a session of its own."""

import asyncio
import contextlib
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import cycle
from random import Random
from typing import Any

from asyncua import ua
from asyncua.ua.ua_binary import struct_from_binary

from opcua_server.nodes import standard_id, value_of
from opcua_server.simulation import plant_clock
from plcconfig.project import Project
from sunkeel.bench.soak.controller import PATIENCE_S, Controller
from sunkeel.bench.soak.tally import Tally
from sunkeel.field.link import LinkError
from sunkeel.field.opcua.link_errors import as_link_error
from sunkeel.field.opcua.session import Login, Session
from sunkeel.protocol.nodes import OPERATOR_NAMESPACE

_IDS, _OP = ua.ObjectIds, ua.FilterOperator
_INTERVALS_MS = (-1.0, 0.0, 0.5, 50.0, 3000.0, 3.6e6)  # -1 is the subscription's own, and 0 the fastest
_QUEUE_SIZES = (0, 1, 3, 2**32 - 1)
_STAMPS = [each for each in ua.TimestampsToReturn if each is not ua.TimestampsToReturn.Invalid]
_MOST_PAGES = 20
# Each is a proper answer to one of these requests.
_PROPER_REFUSALS = {
    ua.StatusCodes.BadMessageNotAvailable,
    ua.StatusCodes.BadServiceUnsupported,
    ua.StatusCodes.BadTooManyOperations,
}


async def visit_for_ever(controller: Controller, project: Project, tally: Tally, seed: int) -> None:
    random = Random(f"{seed} clients")
    for habit in cycle(_HABITS):
        await asyncio.sleep(random.uniform(0.2, 1.5))
        life = controller.process if controller.is_up else None
        try:
            session = await Session.open(controller.endpoint, Login(), PATIENCE_S)
            async with contextlib.aclosing(session), as_link_error():
                await habit(visitor := _Visitor(session, project, tally, random))
                if random.random() < 0.5:
                    await visitor.abandon()
        except LinkError as error:
            if controller.is_up and controller.process is life:
                tally.note("requests_failed", f"{habit.__name__}: {error}")


class _Visitor:
    def __init__(self, session: Session, project: Project, tally: Tally, random: Random) -> None:
        self._session, self._tags, self._tally, self._random = session, list(project.tags), tally, random

    async def watch_values(self) -> None:
        subscription, choose = await self._subscribe(), self._random.choice
        watched: list[tuple[ua.ReadValueId, object]]
        watched = [(ua.ReadValueId(node, ua.AttributeIds.Value), self._deadband()) for node in self._some_tags(12)]
        watched += [(ua.ReadValueId(self._some_tags(1)[0], choose(list(ua.AttributeIds))), None), watched[0]]
        items = await self._monitor(subscription, watched)
        await self._listen()
        await self._modify(subscription, items, [choose((None, self._deadband())) for _ in items])
        for mode in self._random.sample(list(ua.MonitoringMode), 2):
            await self._ask(ua.SetMonitoringModeRequest, ua.SetMonitoringModeParameters(subscription, mode, items))
        await self._listen()
        await self._ask(ua.DeleteMonitoredItemsRequest, ua.DeleteMonitoredItemsParameters(subscription, items[:3] * 2))

    async def watch_alarms(self) -> None:
        subscription, server = await self._subscribe(), standard_id(_IDS.Server)
        notifier = ua.ReadValueId(server, ua.AttributeIds.EventNotifier)
        items = await self._monitor(subscription, [(notifier, self._event_filter()) for _ in range(4)])
        refresh = ua.CallMethodRequest(
            standard_id(_IDS.ConditionType),
            standard_id(_IDS.ConditionType_ConditionRefresh),
            [ua.Variant(subscription, ua.VariantType.UInt32)],
        )
        for filters in ([self._event_filter() for _ in items], [None] * len(items)):
            await self._modify(subscription, items, filters)
            await self._ask(ua.CallRequest, ua.CallParameters([refresh]))
            await self._listen()

    async def never_collect(self) -> None:
        """It subscribes to everything, and asks for no notification."""
        subscription, every = await self._subscribe(), self._some_tags(len(self._tags))
        await self._monitor(subscription, [(ua.ReadValueId(node, ua.AttributeIds.Value), None) for node in every])
        await self._ask(ua.ModifySubscriptionRequest, ua.ModifySubscriptionParameters(subscription, 0.0))
        await self._ask(ua.RepublishRequest, ua.RepublishParameters(subscription, 77))
        await self._ask(ua.SetPublishingModeRequest, ua.SetPublishingModeParameters(False, [subscription, 0]))
        await asyncio.sleep(self._random.uniform(0.5, 3))

    async def browse_in_pages(self) -> None:
        """Some continuation points are used twice, some released, and some just left."""
        starts = [standard_id(_IDS.ObjectsFolder), standard_id(_IDS.Server), *self._some_tags(2), ua.NodeId()]
        nodes = [ua.BrowseDescription(node, ua.BrowseDirection.Both, ua.NodeId(), True, 0, 63) for node in starts]
        asked = ua.BrowseParameters(ua.ViewDescription(), self._random.choice((1, 2, 7)), nodes)
        results = (await self._ask(ua.BrowseRequest, asked)).Results
        for _ in range(self._random.randrange(_MOST_PAGES)):
            if points := [each.ContinuationPoint for each in results if each.ContinuationPoint]:
                following = ua.BrowseNextParameters(self._random.random() < 0.1, [*points, points[0]])
                results = (await self._ask(ua.BrowseNextRequest, following)).Parameters.Results

    async def read_everything(self) -> None:
        nodes = [*self._some_tags(3), standard_id(_IDS.Server_NamespaceArray), ua.NodeId()]
        wanted = [ua.ReadValueId(node, attribute) for node in nodes for attribute in ua.AttributeIds]
        wanted += [ua.ReadValueId(node, ua.AttributeIds.Value, part) for node in nodes for part in ("0", "1:99")]
        await self._ask(ua.ReadRequest, ua.ReadParameters(2**31, self._random.choice(_STAMPS), wanted))
        await self._ask(ua.RegisterNodesRequest, ua.RegisterNodesParameters(nodes))

    async def read_history(self) -> None:
        """Forward, backward, or with one end open, across whatever the clock has done."""
        (clock,) = await self._session.read([self._session.node_id(OPERATOR_NAMESPACE, plant_clock.TIME.name)])
        now, choose = value_of(clock) or datetime.now(UTC), self._random.choice
        ends = now - timedelta(seconds=choose((0, 60, 4e8))), choose((now, ua.get_win_epoch()))
        start, end = self._random.sample(ends, 2)
        details = ua.ReadRawModifiedDetails(False, start, end, choose((1, 100)), choose((True, False)))
        nodes = [ua.HistoryReadValueId(node) for node in self._some_tags(2)]
        for is_released in (False, False, choose((True, False))):
            asked = ua.HistoryReadParameters(details, ua.TimestampsToReturn.Source, is_released, nodes)
            for node, result in zip(nodes, (await self._ask(ua.HistoryReadRequest, asked)).Results, strict=True):
                node.ContinuationPoint = result.ContinuationPoint

    async def abandon(self) -> None:
        """It goes with a request unanswered, and closes nothing."""
        self._tally.counts["abandoned_sessions"] += 1
        protocol: Any = self._session.client.uaclient.protocol
        with contextlib.suppress(TimeoutError, ua.UaStatusCodeError):
            await protocol.send_request(ua.PublishRequest(), 0.05)
        protocol.transport.abort()

    async def _ask(self, kind: Any, parameters: object) -> Any:
        self._tally.counts["odd_requests"] += 1
        protocol: Any = self._session.client.uaclient.protocol
        try:
            answer = await protocol.send_request(kind(Parameters=parameters))
        except ua.UaStatusCodeError as error:
            if error.code in _PROPER_REFUSALS:
                return None
            raise LinkError(f"{kind.__name__} was answered with {error}") from error
        return struct_from_binary(getattr(ua, kind.__name__.replace("Request", "Response")), answer)

    async def _subscribe(self) -> int:
        choose = self._random.choice
        asked = ua.CreateSubscriptionParameters(choose((0.0, 20.0, 400.0)), 10_000, choose((0, 1)), choose((0, 1, 50)))
        return int((await self._ask(ua.CreateSubscriptionRequest, asked)).Parameters.SubscriptionId)

    async def _monitor(self, subscription: int, watched: Sequence[tuple[ua.ReadValueId, object]]) -> list[int]:
        items = [
            ua.MonitoredItemCreateRequest(what, ua.MonitoringMode.Reporting, self._terms(by)) for what, by in watched
        ]
        asked = ua.CreateMonitoredItemsParameters(subscription, self._random.choice(_STAMPS), items)
        return [each.MonitoredItemId for each in (await self._ask(ua.CreateMonitoredItemsRequest, asked)).Results]

    async def _modify(self, subscription: int, items: list[int], filters: Sequence[object]) -> None:
        changes = [
            ua.MonitoredItemModifyRequest(item, self._terms(by)) for item, by in zip(items, filters, strict=True)
        ]
        asked = ua.ModifyMonitoredItemsParameters(subscription, self._random.choice(_STAMPS), changes)
        await self._ask(ua.ModifyMonitoredItemsRequest, asked)

    async def _listen(self) -> None:
        """It acknowledges nothing."""
        for _ in range(self._random.randint(1, 4)):
            await self._ask(ua.PublishRequest, ua.PublishParameters())

    def _some_tags(self, count: int) -> list[ua.NodeId]:
        return [self._session.node_id(OPERATOR_NAMESPACE, name) for name in self._random.sample(self._tags, count)]

    def _terms(self, by: Any) -> ua.MonitoringParameters:
        choose = self._random.choice
        return ua.MonitoringParameters(7, choose(_INTERVALS_MS), by, choose(_QUEUE_SIZES), choose((True, False)))

    def _deadband(self) -> ua.DataChangeFilter:
        choose = self._random.choice
        return ua.DataChangeFilter(
            choose(list(ua.DataChangeTrigger)), choose(list(ua.DeadbandType)), choose((0, 0.5, 100))
        )

    def _event_filter(self) -> ua.EventFilter:
        def literal(value: object) -> ua.LiteralOperand:
            return ua.LiteralOperand(ua.Variant(value))

        conditions: list[tuple[ua.FilterOperator, list[Any]]] = [
            (_OP.Like, [_field("ConditionName"), literal("%[a-m]_%")]),
            (_OP.Between, [_field("Severity"), literal(300), literal(700.5)]),
            (_OP.InList, [_field("SourceName"), literal("status.link_lost"), literal(1)]),
            (_OP.OfType, [literal(standard_id(_IDS.AlarmConditionType))]),
            (_OP.IsNull, [_field("NoSuchField")]),
            (_OP.GreaterThan, [_field("Message"), literal(True)]),
            (_OP.BitwiseAnd, [_field("Severity"), _field("ActiveState", "Id")]),
        ]
        both = self._random.choice((_OP.And, _OP.Or)), [ua.ElementOperand(1), ua.ElementOperand(2)]
        where = self._random.choice(
            ([], self._random.sample(conditions, 1), [both, *self._random.sample(conditions, 2)])
        )
        fields = [_field("Time"), _field("Message"), _field("Time"), _field("NoSuchField"), _field("AckedState", "Id")]
        return ua.EventFilter(fields, ua.ContentFilter([ua.ContentFilterElement(*each) for each in where]))


def _field(*path: str) -> ua.SimpleAttributeOperand:
    names = [ua.QualifiedName(name) for name in path]
    return ua.SimpleAttributeOperand(standard_id(_IDS.BaseEventType), names, ua.AttributeIds.Value)


_HABITS = (
    _Visitor.watch_alarms,
    _Visitor.watch_values,
    _Visitor.browse_in_pages,
    _Visitor.never_collect,
    _Visitor.read_history,
    _Visitor.read_everything,
)
