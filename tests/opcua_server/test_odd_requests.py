"""Whatever one session asks of its subscriptions, it gets an answer, and another session loses nothing."""

import asyncio
import contextlib
from datetime import UTC, datetime

from asyncua import ua
from asyncua.common.utils import Buffer, ServiceError
from asyncua.ua.ua_binary import struct_from_binary, struct_to_binary
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from opcua_server.alarm_events import AlarmEvents
from opcua_server.nodes import Variable
from opcua_server.security.access import Gate
from opcua_server.server import GuardedServer
from opcua_server.subscriptions.items import Usage, base_event

LEVEL, SERVER = ua.NodeId("level", 2), ua.NodeId(ua.ObjectIds.Server)


def members(kind):
    return st.sampled_from([each for each in kind if each.name != "Invalid"])


def some(elements):
    return st.lists(elements, min_size=1, max_size=3)


def field(name):
    return ua.SimpleAttributeOperand(BrowsePath=[ua.QualifiedName(name)], AttributeId=ua.AttributeIds.Value)


def event_filter(*elements):
    return ua.EventFilter([field("Severity")], ua.ContentFilter(list(elements)))


counts, numbers = st.sampled_from([0, 1, 2, 3, 2**32 - 1]), st.integers(1, 3)
literals = st.sampled_from([None, True, 5, 1e308, "5", "%", "[", b"x", [1], SERVER, datetime.now(UTC), ua.Range()])
operands = st.one_of(
    st.builds(ua.LiteralOperand, literals.map(ua.Variant)),
    st.builds(ua.ElementOperand, numbers),
    st.sampled_from(["Severity", "Time", "Message", "EventId", "SourceNode", "Unheard"]).map(field),
)
elements = st.builds(ua.ContentFilterElement, members(ua.FilterOperator), some(operands))
filters = st.one_of(
    st.none(),
    st.builds(ua.DataChangeFilter, members(ua.DataChangeTrigger), counts, st.floats()),
    st.builds(event_filter, elements),
    st.builds(event_filter, elements, elements),
)
parameters = st.builds(ua.MonitoringParameters, counts, st.floats(), filters, counts, st.booleans())
watched = st.sampled_from(
    [
        ua.ReadValueId(LEVEL, ua.AttributeIds.Value),
        ua.ReadValueId(SERVER, ua.AttributeIds.EventNotifier),
        ua.ReadValueId(LEVEL, ua.AttributeIds.Value, "1:2"),
        ua.ReadValueId(LEVEL, 99),
    ]
)
own, timestamps, modes = st.just(0), members(ua.TimestampsToReturn), members(ua.MonitoringMode)
creations = some(st.builds(ua.MonitoredItemCreateRequest, watched, modes, parameters))
requests = st.one_of(
    st.builds(
        ua.ModifyMonitoredItemsParameters,
        own,
        timestamps,
        some(st.builds(ua.MonitoredItemModifyRequest, numbers, parameters)),
    ),
    st.builds(ua.SetMonitoringModeParameters, own, modes, some(numbers)),
    st.builds(ua.SetTriggeringParameters, own, numbers, some(numbers), some(numbers)),
    st.builds(ua.DeleteMonitoredItemsParameters, own, some(numbers)),
    st.builds(ua.ModifySubscriptionParameters, own, st.floats(), counts, counts, counts),
)


class Subscriber:
    def __init__(self, server):
        self.session = server.asyncua.iserver.create_session("test")
        created = self.session.publishing.create(ua.CreateSubscriptionParameters(1000, 1000, PublishingEnabled=True))
        self.subscription = self.session.publishing.subscription(created.Parameters.SubscriptionId)

    def ask(self, request):
        """Request and response are encoded, as they would be on the wire."""
        request.SubscriptionId, name = self.subscription.number, type(request).__name__
        with contextlib.suppress(ServiceError):
            decoded = struct_from_binary(name, Buffer(struct_to_binary(request)))
            struct_to_binary(self.session.services[name.removesuffix("Parameters")](decoded))

    def watch(self, items):
        self.ask(ua.CreateMonitoredItemsParameters(ItemsToCreate=items))

    def message(self):
        struct_to_binary(result := self.subscription.next_message())
        return result.NotificationMessage.NotificationData


def test_no_request_raises_or_robs_another_session(caplog):
    async def prepare():
        await server.prepare()
        await server.add_variable(Variable("level", ua.VariantType.Double, range=(0, 10)))

    async def play(items, asked):
        await server.publish({"level": -1.0})
        odd, witness = Subscriber(server), Subscriber(server)
        odd.watch(items)
        witness.watch(
            [
                ua.MonitoredItemCreateRequest(
                    ua.ReadValueId(node, attribute),
                    ua.MonitoringMode.Reporting,
                    ua.MonitoringParameters(0, 0, wanted, 9),
                )
                for node, attribute, wanted in ((LEVEL, 13, None), (SERVER, 12, event_filter()))
            ]
        )
        for step, request in enumerate(asked):
            await server.publish({"level": float(step)})
            events.send(base_event(ua.ObjectIds.AlarmConditionType, datetime.now(UTC), "text", step))
            odd.ask(request)
        odd.message()
        changes, alarms = witness.message()
        assert [each.Value.Value.Value for each in changes.MonitoredItems] == list(range(-1, len(asked)))
        assert [each.EventFields[0].Value for each in alarms.Events] == list(range(len(asked)))
        for subscriber in (odd, witness):
            await subscriber.session.close_session()
        assert odd.session.publishing._usage == Usage()
        assert not server.asyncua.iserver.sources.event_items
        assert not server.asyncua.iserver.aspace[LEVEL].attributes[ua.AttributeIds.Value].datachange_callbacks

    @settings(derandomize=True, deadline=None, max_examples=300, suppress_health_check=list(HealthCheck))
    @given(creations, st.lists(requests, min_size=1, max_size=6))
    def check(items, asked):
        loop.run_until_complete(play(items, asked))

    server = GuardedServer("urn:test", "Test", Gate(authentication=None))
    events = AlarmEvents(server, list)
    with contextlib.closing(asyncio.new_event_loop()) as loop:
        loop.run_until_complete(prepare())
        check()
    assert not [record for record in caplog.records if record.exc_info]
