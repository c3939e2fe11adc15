"""Conditions and history on a real server with no plant behind it, so that each test chooses what happened."""

import asyncio
import contextlib
import math
from dataclasses import replace

import pytest
from asyncua import Client, ua

from opcua_server.history_access import MAX_NODES, MAX_VALUES
from opcua_server.nodes import as_datetime, string_id
from opcua_server.ports import endpoint_at, free_port
from opcua_server.security.access import Gate
from opcua_server.security.accounts import Accounts
from opcua_server.server import GuardedServer
from plcconfig.parameters import Role
from plcconfig.signals import Quality, Sample, ScanRecord
from sunkeel.alarms.table import AlarmTable
from sunkeel.forecasts.folder import FolderWatch
from sunkeel.historian.store import Store
from sunkeel.protocol.nodes import OPERATOR_NAMESPACE, STATUS_CODES
from sunkeel.runtime.clock import WallClock
from sunkeel.runtime.state import State
from sunkeel.serving.publisher import Publisher
from sunkeel.serving.scada import Scada
from sunkeel.workspace import Workspace
from tests.support import NOON_S, utility

IDS, PASSWORD = ua.ObjectIds, "correct horse"
FIELDS = ("", "EventId", "EventType", "ActiveState/Id", "AckedState/Id", "Retain", "Severity", "Time", "Comment")
SCANS = 2500
QUALITIES_S = NOON_S - 5000
REPEATED_S = NOON_S - 9000


class Rig:
    def __init__(self, data):
        self.project, self.port, self.audited = utility(), free_port(), []
        self.alarms, self.store = AlarmTable(self.project), Store(data / "historian.sqlite", self.project)
        accounts = Accounts(data / "accounts.json")
        for role in (Role.DEVICE, Role.VIEWER, Role.OPERATOR):
            accounts.add(role.name.lower(), role, PASSWORD)
        gate = Gate(authentication=accounts, allow_insecure=True, allow_plain_passwords=True, audit=self.audited.append)
        self.server = GuardedServer(OPERATOR_NAMESPACE, "Sunkeel", gate)
        self.scada = Scada(self.server, self.project, self.alarms, data / "historian.sqlite", self.acknowledge)

    async def acknowledge(self, account, alarm):
        await self.scada.show_alarms(self.alarms.acknowledge(alarm, NOON_S + 99, account.name))

    async def flag(self, name, is_set, time_s=NOON_S):
        samples = dict.fromkeys(self.project.tags, Sample(math.nan, Quality.BAD)) | {f"status.{name}": Sample(is_set)}
        await self.scada.show_alarms(self.alarms.update(ScanRecord(time_s, samples)))

    def log(self, start_s, samples):
        tags = self.project.tags
        self.store.write([ScanRecord(start_s + at, dict.fromkeys(tags, each)) for at, each in enumerate(samples)])

    def client(self, user):
        client = Client(endpoint_at(self.port), timeout=60)
        client.set_user(user)
        client.set_password(PASSWORD)
        return client

    def node(self, name):
        return string_id(name, self.server.index)


@pytest.fixture(scope="module")
async def rig(tmp_path_factory):
    rig = Rig(data := tmp_path_factory.mktemp("data"))
    rig.log(QUALITIES_S, [Sample(1, quality) for quality in Quality] + [Sample(math.nan, Quality.BAD)])
    rig.log(NOON_S, map(Sample, range(SCANS)))
    await rig.server.prepare()
    forecasts = FolderWatch(Workspace.open("utility-6600kw", {}, data))
    await Publisher(rig.server, State.resumed(rig.project, data, None), WallClock(1.0), forecasts).add_nodes()
    await rig.scada.add_nodes()
    rig.alarms.states["plan_failed"].is_acknowledged = False  # as after a restart
    await rig.scada.show_alarms([])
    await rig.server.start(rig.port, on_write=None)
    with contextlib.closing(rig.store):
        async with rig.client("operator") as rig.operator, rig.client("viewer") as rig.viewer:
            yield rig
    await rig.server.stop()


class Events(asyncio.Queue):
    def event_notification(self, event):
        self.put_nowait(dict(zip(FIELDS, (field.Value for field in event.event_fields), strict=True)))

    async def next(self):
        return await asyncio.wait_for(self.get(), 60)


def operand(path):
    names = [ua.QualifiedName(part) for part in path.split("/") if part]
    attribute = ua.AttributeIds.Value if path else ua.AttributeIds.NodeId
    return ua.SimpleAttributeOperand(ua.NodeId(IDS.ConditionType), names, attribute)


@contextlib.asynccontextmanager
async def watching(client):
    """As a SCADA asks: for the supertype, and with a queue of one."""
    of_type = ua.LiteralOperand(ua.Variant(ua.NodeId(IDS.ConditionType)))
    where = ua.ContentFilter([ua.ContentFilterElement(ua.FilterOperator.OfType, [of_type])])
    subscription = await client.create_subscription(10, events := Events())
    await subscription.subscribe_events(evfilter=ua.EventFilter(list(map(operand, FIELDS)), where), queuesize=1)
    events.subscription_id = subscription.subscription_id
    yield events
    await subscription.delete()


async def call(client, node, method, *arguments):
    request = ua.CallMethodRequest(node, ua.NodeId(method), list(map(ua.Variant, arguments)))
    return (await client.uaclient.call([request]))[0].StatusCode.name


async def acknowledge(client, event, *arguments):
    arguments = arguments or (event["EventId"], ua.LocalizedText("seen"))
    return await call(client, event[""], IDS.AcknowledgeableConditionType_Acknowledge, *arguments)


async def refresh(client, subscription_id):
    return await call(client, ua.NodeId(IDS.ConditionType), IDS.ConditionType_ConditionRefresh, subscription_id)


def state(event):
    return event["ActiveState/Id"], event["AckedState/Id"], event["Retain"]


async def test_an_alarm_rises_is_acknowledged_and_clears(rig):
    async with watching(rig.operator) as events:
        await rig.flag("link_lost", True)
        raised = await events.next()
        assert (state(raised), raised["Severity"], raised["Time"]) == ((True, False, True), 900, as_datetime(NOON_S))
        assert await (await rig.viewer.get_node(raised[""]).get_child(["ActiveState", "Id"])).read_value() is True
        assert await acknowledge(rig.operator, raised) == "Good"
        assert rig.audited[-1][1:] == ("operator", "call", "Acknowledge link_lost", "", "seen", "ok")
        acknowledged = await events.next()
        assert (state(acknowledged), acknowledged["Comment"].Text) == ((True, True, True), "seen")
        assert await acknowledge(rig.operator, acknowledged) == "BadConditionBranchAlreadyAcked"
        await rig.flag("link_lost", False)
        cleared = await events.next()
        assert state(cleared) == (False, True, False)
        assert len({event["EventId"] for event in (raised, acknowledged, cleared)}) == 3


async def test_a_refused_acknowledgement_changes_nothing_and_is_audited(rig):
    async with watching(rig.operator) as events:
        for second, is_set in enumerate((True, False, True, False)):
            await rig.flag("inputs_bad", is_set, NOON_S + second)
        earlier, _, raised, _ = [await events.next() for _ in range(4)]
        for client, event, arguments, refusal in [
            (rig.viewer, raised, (), "BadUserAccessDenied"),
            (rig.operator, earlier, (), "BadEventIdUnknown"),
            (rig.operator, raised, (raised["EventId"],), "BadInvalidArgument"),
            (rig.operator, raised | {"": rig.node("pcc.p_kw")}, (), "BadNodeIdInvalid"),
        ]:
            assert await acknowledge(client, event, *arguments) == refusal == rig.audited[-1].outcome
            assert not rig.alarms.states["inputs_bad"].is_acknowledged
        assert await acknowledge(rig.operator, raised) == "Good"


async def test_a_comment_that_is_not_utf_8_is_not_passed_on_to_other_clients(rig):
    async with watching(rig.viewer) as events:
        await rig.flag("link_lost", True)
        raised = await events.next()
        assert await acknowledge(rig.operator, raised, raised["EventId"], ua.LocalizedText("gr\udcfcn")) == "Good"
        await rig.flag("link_lost", False)
        assert (await events.next())["Comment"].Text == "gr?n"


async def test_a_refresh_repeats_the_retained_conditions_for_their_subscriber_only(rig):
    async with watching(rig.viewer) as events:
        assert await refresh(rig.operator, events.subscription_id) == "BadSubscriptionIdInvalid"
        assert await refresh(rig.viewer, events.subscription_id) == "Good"
        start, kept, end = [await events.next() for _ in range(3)]
    assert [start["EventType"].Identifier, end["EventType"].Identifier] == [
        IDS.RefreshStartEventType,
        IDS.RefreshEndEventType,
    ]
    assert (kept[""], state(kept)) == (rig.node("#conditions#plan_failed"), (False, False, True))


def raw(start_s, end_s, count=0, with_bounds=False):
    start, end = (ua.get_win_epoch() if s is None else as_datetime(NOON_S + s) for s in (start_s, end_s))
    return ua.ReadRawModifiedDetails(False, start, end, count, with_bounds)


async def read(rig, details, point=None, tags=("pcc.p_kw",), client=None):
    nodes = [ua.HistoryReadValueId(rig.node(tag), ContinuationPoint=point) for tag in tags]
    parameters = ua.HistoryReadParameters(details, ReleaseContinuationPoints=False, NodesToRead=nodes)
    return await (client or rig.viewer).uaclient.history_read(parameters)


async def paged(rig, details, point=None):
    (page,) = await read(rig, details, point)
    assert len(page.HistoryData.DataValues) <= min(details.NumValuesPerNode or MAX_VALUES, MAX_VALUES)
    values = [each.Value.Value for each in page.HistoryData.DataValues]
    return values + (await paged(rig, details, page.ContinuationPoint) if page.ContinuationPoint else [])


@pytest.mark.parametrize(
    ("details", "expected"),
    [
        (raw(0, SCANS), range(SCANS)),
        (raw(SCANS, -1, 5000), range(SCANS - 1, -1, -1)),
        (raw(10, 20, 1), range(10, 20)),
        (raw(10, 20, 5), range(10, 20)),
        (raw(20, 10, 3), range(20, 10, -1)),
        (raw(10.0004, 12.0004), [11, 12]),
        (raw(10, 10), [10]),
        (raw(SCANS - 5, None, 2), range(SCANS - 5, SCANS)),
        (raw(10.5, 13.5, 2, with_bounds=True), range(10, 15)),
        (raw(13, 10, 2, with_bounds=True), range(13, 9, -1)),
        (raw(SCANS + 10, SCANS + 20), []),
    ],
)
async def test_pages_neither_lose_nor_repeat_a_row(rig, details, expected):
    assert await paged(rig, details) == list(expected)


async def test_an_end_time_alone_reads_back_from_it(rig):
    (page,) = await read(rig, raw(None, 10, 2))
    assert [each.SourceTimestamp.timestamp() - NOON_S for each in page.HistoryData.DataValues] == [10, 9]


async def test_values_keep_their_quality_and_type(rig):
    (page,) = await read(rig, raw(QUALITIES_S - NOON_S, -1), tags=["status.link_lost"])
    values = page.HistoryData.DataValues
    assert [each.StatusCode.value for each in values] == [STATUS_CODES[each] for each in (*Quality, Quality.BAD)]
    assert values[0].Value.Value is True
    assert values[-1].Value.Value is None


async def test_a_read_takes_the_newest_timeline_and_stays_on_it(rig):
    details = raw(REPEATED_S - NOON_S, REPEATED_S - NOON_S + 4, 2)
    rig.log(REPEATED_S, map(Sample, (1, 2, 3, 4)))
    (first,) = await read(rig, details)
    rig.log(REPEATED_S, map(Sample, (5, 6, 7, 8)))
    assert await paged(rig, details, first.ContinuationPoint) == [3, 4]
    assert await paged(rig, details) == [5, 6, 7, 8]


async def test_a_reply_is_bounded_however_many_tags_it_covers(rig):
    pages = await read(rig, raw(0, SCANS), tags=rig.project.tags)
    assert all(page.ContinuationPoint for page in pages)
    assert sum(len(page.HistoryData.DataValues) for page in pages) <= MAX_VALUES
    with pytest.raises(ua.uaerrors.BadTooManyOperations):
        await read(rig, raw(0, 1), tags=["pcc.p_kw"] * (MAX_NODES + 1))


async def test_reads_that_cannot_be_answered_say_why(rig):
    async def status(*arguments, **options):
        return (await read(rig, *arguments, **options))[0].StatusCode.name

    point = (await read(rig, raw(0, 9, 1)))[0].ContinuationPoint
    assert await status(raw(0, 9), point, ["pv.p_kw"]) == "BadContinuationPointInvalid"
    assert await status(raw(0, 9), point[:5]) == "BadContinuationPointInvalid"
    assert await status(raw(0, None)) == "BadHistoryOperationInvalid"
    assert await status(replace(raw(0, 9), IsReadModified=True)) == "BadHistoryOperationUnsupported"
    assert await status(raw(0, 9), tags=["control.mu"]) == "BadHistoryOperationUnsupported"
    assert await status(raw(0, 9), tags=["nothing"]) == "BadNodeIdUnknown"
    async with rig.client("device") as device:
        assert await status(raw(0, 9), client=device) == "BadUserAccessDenied"


async def test_tags_say_that_they_have_a_history(rig):
    node = rig.viewer.get_node(rig.node("pcc.p_kw"))
    assert (await node.read_attribute(ua.AttributeIds.Historizing)).Value.Value is True
    assert await node.get_user_access_level() == {ua.AccessLevel.CurrentRead, ua.AccessLevel.HistoryRead}
