"""node-opcua sends the requests of OPC UA Part 4 one by one, to a server whose values and alarms each test chooses."""

import asyncio
import contextlib
import time
from importlib.metadata import version

import pytest
from asyncua import ua

from opcua_server.nodes import Variable
from plcconfig.parameters import Role
from plcconfig.signals import Sample
from sunkeel.forecasts.folder import FolderWatch
from sunkeel.runtime.clock import WallClock
from sunkeel.runtime.state import State
from sunkeel.serving.publisher import Publisher
from sunkeel.workspace import Workspace
from tests.peers.requests import foreign_requests
from tests.sunkeel.serving.test_scada import PASSWORD, Rig
from tests.support import NOON_S

ATTRIBUTES, CODES, IDS, OPERATORS = ua.AttributeIds, ua.StatusCodes, ua.ObjectIds, ua.FilterOperator
SOURCE, SERVER, BOTH, NEITHER = range(4)
DISABLED, SAMPLING, REPORTING = range(3)
ABSOLUTE, PERCENT = 1, 2
DOUBLE = ua.VariantType.Double
VARIABLES = [
    Variable("level", DOUBLE, range=(-100, 100)),
    Variable("other", DOUBLE),
    Variable("unbounded", DOUBLE, range=(-1e9, 1e9)),
    Variable("text", ua.VariantType.String),
    Variable("count", ua.VariantType.Int16, writer=Role.DEVICE, owner="device"),
    Variable("theirs", DOUBLE, writer=Role.DEVICE, owner="another"),
    Variable("gain", DOUBLE, writer=Role.ENGINEER),
]


@pytest.fixture(scope="module")
async def rig(tmp_path_factory):
    async def nothing(*_):
        pass

    rig = Rig(data := tmp_path_factory.mktemp("data"))
    rig.log(NOON_S, [Sample(1.0)])
    await rig.server.prepare()
    forecasts = FolderWatch(Workspace.open("utility-6600kw", {}, data))
    await Publisher(rig.server, State.resumed(rig.project, data, None), WallClock(1.0), forecasts).add_nodes()
    for variable in VARIABLES:
        await rig.server.add_variable(variable)
    await rig.server.add_method("do.it", nothing, Role.OPERATOR)
    await rig.scada.add_nodes()
    await rig.server.start(rig.port, nothing)
    with contextlib.closing(rig.store):
        async with foreign_requests(rig.port, PASSWORD, data / "peer") as rig.ask:
            yield rig
    await rig.server.stop()


def node(name):
    return f"i={name}" if isinstance(name, int) else f"ns=2;s={name}"


def target(name, attribute=ATTRIBUTES.Value, **more):
    return {"nodeId": node(name), "attributeId": attribute, **more}


def change_filter(kind=0, band=0, trigger=1):
    return {"$": "DataChangeFilter", "trigger": trigger, "deadbandType": kind, "deadbandValue": band}


def field(path):
    return {
        "$": "SimpleAttributeOperand",
        "typeDefinitionId": "i=2041",
        "browsePath": path.split("/"),
        "attributeId": 13,
    }


def literal(value, kind=None):
    value = {"$": kind, "text": value} if kind in ("DateTime", "NodeId") else value
    return {"$": "LiteralOperand", "value": {"dataType": kind or ua.Variant(value).VariantType.name, "value": value}}


def element(index):
    return {"$": "ElementOperand", "index": index}


def event_filter(*where, fields=("ConditionName",)):
    elements = [{"filterOperator": operator, "filterOperands": operands} for operator, *operands in where]
    return {"$": "EventFilter", "selectClauses": list(map(field, fields)), "whereClause": {"elements": elements}}


EVENTS = target(IDS.Server, ATTRIBUTES.EventNotifier)


class Watch:
    """One subscription, which is sent messages only when the test asks for them."""

    def __init__(self, rig, user):
        self._rig, self._user, self._handles, self.id = rig, user, 0, None

    async def ask(self, service, **fields):
        return await self._rig.ask(service, self._user, subscriptionId=self.id, **fields)

    async def open(self, **terms):
        usual = {"requestedPublishingInterval": 20, "requestedLifetimeCount": 10**6, "requestedMaxKeepAliveCount": 1}
        self.terms = await self._rig.ask("CreateSubscription", self._user, publishingEnabled=True, **usual | terms)
        self.id = self.terms["subscriptionId"]

    async def add(self, watched, mode=REPORTING, timestamps=BOTH, **parameters):
        """Items get the handles 1, 2, and so on."""
        self._handles += 1
        item = {
            "itemToMonitor": target(watched) if isinstance(watched, str) else watched,
            "monitoringMode": mode,
            "requestedParameters": self._parameters(self._handles, parameters),
        }
        return (await self.ask("CreateMonitoredItems", timestampsToReturn=timestamps, itemsToCreate=[item]))["results"][
            0
        ]

    async def modify(self, created, **parameters):
        item = {"monitoredItemId": created["monitoredItemId"], "requestedParameters": self._parameters(1, parameters)}
        return (await self.ask("ModifyMonitoredItems", timestampsToReturn=BOTH, itemsToModify=[item]))["results"][0]

    async def set_mode(self, created, mode):
        await self.ask("SetMonitoringMode", monitoringMode=mode, monitoredItemIds=[created["monitoredItemId"]])

    async def publish(self, *acknowledged):
        acknowledgements = [{"subscriptionId": self.id, "sequenceNumber": number} for number in acknowledged]
        return await self._rig.ask("Publish", self._user, subscriptionAcknowledgements=acknowledgements)

    async def drain(self):
        """All notifications up to the next keep-alive."""
        found = []
        while data := (await self.publish())["notificationMessage"]["notificationData"]:
            found += [each for part in data for each in part.get("monitoredItems") or part["events"]]
        return found

    async def values(self):
        """A status that is not Good stands in for its value."""
        values = [each["value"] for each in await self.drain()]
        return [each["value"] if each["statusCode"] == "Good" else each["statusCode"] for each in values]

    async def events(self):
        return [each["eventFields"] for each in await self.drain()]

    def _parameters(self, handle, given):
        return {"clientHandle": handle, "samplingInterval": 0, "queueSize": 100, "discardOldest": True, **given}


@contextlib.asynccontextmanager
async def watching(rig, user="viewer", **terms):
    watch = Watch(rig, user)
    await watch.open(**terms)
    try:
        yield watch
    finally:
        await rig.ask("DeleteSubscriptions", user, subscriptionIds=[watch.id])


@pytest.fixture
async def watch(rig):
    await rig.server.publish({"level": 0.0, "other": 0.0, "text": "abcdef"})
    async with watching(rig) as watch:
        yield watch


async def show(rig, *values, name="level", status=0):
    for value in values:
        await rig.server.publish({name: float(value)}, status=status)


async def blink(rig, *names):
    """Each alarm rises and clears, which makes two events."""
    for name in names:
        await rig.flag(name, True)
        await rig.flag(name, False)


@pytest.mark.parametrize("wanted", [change_filter(ABSOLUTE, 10), change_filter(PERCENT, 5)])  # 5 % of 200 is 10
async def test_a_deadband_lets_a_drift_add_up_and_passes_every_change_of_status(rig, watch, wanted):
    await watch.add("level", filter=wanted)
    await show(rig, *range(1, 26))
    await show(rig, 25, status=CODES.BadDeviceFailure)
    await show(rig, 25, 26)
    await show(rig, 26, status=CODES.UncertainLastUsableValue)
    await show(rig, 26, 16, 15)
    assert await watch.values() == [0, 11, 22, "BadDeviceFailure", 25, "UncertainLastUsableValue", 26, 15]


@pytest.mark.parametrize(("trigger", "expected"), [(0, [0]), (1, [0, 1]), (2, [0, 1, 1])])
async def test_the_trigger_says_what_counts_as_a_change(rig, watch, trigger, expected):
    await watch.add("level", filter=change_filter(trigger=trigger))
    for time_s in (NOON_S, NOON_S, NOON_S + 1):
        await rig.server.publish({"level": 1.0}, time_s)
    await show(rig, 1, status=CODES.BadNoData)
    assert await watch.values() == [*expected, "BadNoData"]


@pytest.mark.parametrize(
    ("watched", "wanted", "status"),
    [
        ("other", change_filter(PERCENT, 5), "BadDeadbandFilterInvalid"),
        ("unbounded", change_filter(PERCENT, 5), "BadDeadbandFilterInvalid"),
        ("level", change_filter(PERCENT, 101), "BadDeadbandFilterInvalid"),
        ("level", change_filter(ABSOLUTE, -1), "BadDeadbandFilterInvalid"),
        ("text", change_filter(ABSOLUTE, 1), "BadFilterNotAllowed"),
        (target("level", ATTRIBUTES.DisplayName), change_filter(), "BadFilterNotAllowed"),
        ("level", event_filter(), "BadFilterNotAllowed"),
        ("level", {"$": "AggregateFilter"}, "BadMonitoredItemFilterUnsupported"),
        ("nothing", None, "BadNodeIdUnknown"),
        (target("level", ATTRIBUTES.EventNotifier), event_filter(), "BadAttributeIdInvalid"),
        (target(IDS.ObjectsFolder, ATTRIBUTES.EventNotifier), event_filter(), "BadNotReadable"),
        (EVENTS, None, "BadMonitoredItemFilterInvalid"),
        (EVENTS, change_filter(), "BadFilterNotAllowed"),
        (EVENTS, event_filter(fields=()), "BadEventFilterInvalid"),
    ],
)
async def test_an_item_that_could_not_work_is_refused(watch, watched, wanted, status):
    assert (await watch.add(watched, filter=wanted))["statusCode"] == status


async def test_a_burst_is_sampled_and_its_last_value_is_not_lost(rig, watch):
    created = await watch.add("level", samplingInterval=3_600_000)
    await show(rig, *range(1, 51))
    assert (created["revisedSamplingInterval"], await watch.values()) == (3_600_000, [0])
    await show(rig, 50, status=CODES.BadNoData)
    await show(rig, 51)
    assert await watch.values() == ["BadNoData", 51]

    await show(rig, 52)
    await watch.modify(created, samplingInterval=300)
    await show(rig, *range(53, 100))
    seen = []
    async with asyncio.timeout(60):
        while 99 not in seen:
            seen += await watch.values()
    assert seen in ([52, 99], [52, 53, 99])  # the second if the machine stalled for the whole interval
    assert (await watch.modify(created, samplingInterval=-1))["revisedSamplingInterval"] == 20


@pytest.mark.parametrize(
    ("size", "discards_oldest", "expected"),
    [
        (3, True, [(3, True), (4, False), (5, False)]),
        (3, False, [(0, False), (1, False), (5, True)]),
        (0, False, [(5, False)]),
    ],
)
async def test_a_full_queue_discards_as_asked_and_marks_the_gap(rig, watch, size, discards_oldest, expected):
    created = await watch.add("level", queueSize=size, discardOldest=discards_oldest)
    await show(rig, 1, 2, 3, 4, 5)
    values = [each["value"] for each in await watch.drain()]
    assert [(each["value"], "Overflow" in each["statusCode"]) for each in values] == expected
    assert created["revisedQueueSize"] == len(expected)


async def test_monitoring_and_publishing_modes(rig, watch):
    created = await watch.add("level", SAMPLING)
    await show(rig, 1)
    assert await watch.values() == []
    await watch.set_mode(created, REPORTING)
    assert await watch.values() == [0, 1]
    await watch.set_mode(created, DISABLED)
    await show(rig, 2, 1)
    await watch.set_mode(created, REPORTING)
    for is_enabled, expected in ((False, []), (True, [1])):
        await rig.ask("SetPublishingMode", publishingEnabled=is_enabled, subscriptionIds=[watch.id])
        assert await watch.values() == expected


async def test_one_item_triggers_another(rig, watch):
    trigger, linked = [(await watch.add(*each))["monitoredItemId"] for each in (["level"], ["other", SAMPLING])]
    links = await watch.ask("SetTriggering", triggeringItemId=trigger, linksToAdd=[linked, 999])
    assert links["addResults"] == ["Good", "BadMonitoredItemIdInvalid"]
    await show(rig, 70, name="other")
    assert await watch.values() == [0]
    await show(rig, 1)
    assert await watch.values() == [1, 0, 70]
    await watch.ask("DeleteMonitoredItems", monitoredItemIds=[linked])
    links = await watch.ask("SetTriggering", triggeringItemId=trigger, linksToRemove=[linked])
    assert links["removeResults"] == ["BadMonitoredItemIdInvalid"]


@pytest.mark.parametrize("wanted", [SOURCE, SERVER, BOTH, NEITHER])
async def test_reads_notifications_and_history_have_the_timestamps_that_were_asked_for(rig, watch, wanted):
    began_s = time.time() - 1
    await rig.server.publish({"level": 1.0}, NOON_S)
    await watch.add("level", timestamps=wanted)
    (read,) = (await rig.ask("Read", timestampsToReturn=wanted, nodesToRead=[target("level")]))["results"]
    for value in (read, (await watch.drain())[0]["value"]):
        assert value["sourceTimestamp"] == (NOON_S if wanted in (SOURCE, BOTH) else None)
        assert (began_s < (value["serverTimestamp"] or 0) <= time.time()) == (wanted in (SERVER, BOTH))
    details = {
        "$": "ReadRawModifiedDetails",
        "startTime": "2000-01-01",
        "endTime": "2100-01-01",
        "isReadModified": False,
    }
    nodes = [{"nodeId": node("pcc.p_kw")}]
    history = await rig.ask("HistoryRead", historyReadDetails=details, timestampsToReturn=wanted, nodesToRead=nodes)
    if wanted == NEITHER:
        assert history == {"fault": "BadTimestampsToReturnInvalid"}
    else:
        (stored,) = history["results"][0]["historyData"]["dataValues"]
        assert stored["serverTimestamp"] == (None if wanted == SOURCE else NOON_S)


async def test_modifying_a_data_item_replaces_its_filter_unless_the_new_one_is_refused(rig, watch):
    created = await watch.add("level", filter=change_filter(ABSOLUTE, 10))
    assert (await watch.modify(created, filter=event_filter()))["statusCode"] == "BadFilterNotAllowed"
    await show(rig, 1, 2)
    assert (await watch.modify(created))["statusCode"] == "Good"
    await show(rig, 3)
    assert await watch.values() == [0, 2, 3]


@pytest.mark.parametrize("wanted", [None, change_filter(), event_filter((OPERATORS.Not, element(0)))])
async def test_a_viewer_that_spoils_its_event_filter_costs_nobody_an_alarm(rig, watch, wanted):
    created = await watch.add(EVENTS, filter=event_filter())
    async with watching(rig, "operator") as other:
        await other.add(EVENTS, filter=event_filter())
        modified = await watch.modify(created, filter=wanted)
        await blink(rig, "link_lost")
        assert await other.events() == await watch.events() == [["link_lost"]] * 2
    assert modified["statusCode"].startswith("Bad")


NAME, SEVERITY = field("ConditionName"), field("Severity")  # link_lost has 900, and plan_failed less
LINK, PLAN = {"link_lost"}, {"plan_failed"}


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ([(OPERATORS.Like, NAME, literal("%"))], LINK | PLAN),
        ([(OPERATORS.Like, field("SourceName"), literal("status.l_nk%[s-u]"))], LINK),
        ([(OPERATORS.Like, field("ActiveState"), literal("%ctive"))], LINK | PLAN),
        ([(OPERATORS.Like, NAME, literal("[^l]%"))], PLAN),
        ([(OPERATORS.Equals, SEVERITY, literal("900"))], LINK),
        ([(OPERATORS.GreaterThan, SEVERITY, literal(899.5))], LINK),
        ([(OPERATORS.GreaterThanOrEqual, SEVERITY, literal(900, "UInt16"))], LINK),
        ([(OPERATORS.LessThan, SEVERITY, literal(900, "Int32"))], PLAN),
        (
            [(OPERATORS.LessThanOrEqual, field("Time"), literal("2100-01-01", "DateTime"))],
            LINK | PLAN,
        ),
        ([(OPERATORS.LessThan, field("Time"), literal(1.0))], set()),
        ([(OPERATORS.Between, SEVERITY, literal(1.0), literal(899.0))], PLAN),
        ([(OPERATORS.InList, NAME, literal("x"), literal("link_lost"))], LINK),
        ([(OPERATORS.Equals, field("EventType"), literal("i=2915", "NodeId"))], LINK | PLAN),
        ([(OPERATORS.OfType, literal("i=2782", "NodeId"))], LINK | PLAN),
        ([(OPERATORS.OfType, literal("i=2130", "NodeId"))], set()),
        ([(OPERATORS.IsNull, field("Unheard"))], LINK | PLAN),
        ([(OPERATORS.Not, element(1)), (OPERATORS.Equals, NAME, literal("link_lost"))], PLAN),
        ([(OPERATORS.Not, element(1)), (OPERATORS.Equals, field("Unheard"), literal(1.0))], set()),
        ([(OPERATORS.Or, field("Unheard"), element(1)), (OPERATORS.Like, NAME, literal("l%"))], LINK),
        ([(OPERATORS.And, literal(True), element(1)), (OPERATORS.Like, NAME, literal("l%"))], LINK),
        (
            [(OPERATORS.Equals, element(1), literal(900.0)), (OPERATORS.BitwiseAnd, SEVERITY, literal(901, "Int32"))],
            LINK,
        ),
        ([(OPERATORS.Equals, element(1), literal(901.0)), (OPERATORS.BitwiseOr, SEVERITY, literal(1, "Int32"))], LINK),
    ],
)
async def test_a_where_clause_chooses_the_alarms(rig, watch, where, expected):
    assert (await watch.add(EVENTS, filter=event_filter(*where)))["statusCode"] == "Good"
    await blink(rig, "link_lost", "plan_failed")
    assert {name for (name,) in await watch.events()} == expected


@pytest.mark.parametrize(
    ("where", "status"),
    [
        ((OPERATORS.Cast, SEVERITY, literal("i=12", "NodeId")), "BadFilterOperatorUnsupported"),
        ((OPERATORS.InView, literal("i=87", "NodeId")), "BadFilterOperatorUnsupported"),
        ((OPERATORS.RelatedTo, *[literal("i=58", "NodeId")] * 6), "BadFilterOperatorUnsupported"),
        ((OPERATORS.Equals, SEVERITY), "BadFilterOperandCountMismatch"),
        ((OPERATORS.Not, element(0)), "BadFilterOperandInvalid"),
        ((OPERATORS.Not, element(1)), "BadFilterOperandInvalid"),
        ((OPERATORS.Like, NAME, literal("[a")), "BadFilterOperandInvalid"),
        ((OPERATORS.Like, NAME, literal("%" * 257)), "BadFilterOperandInvalid"),
        ((OPERATORS.OfType, literal("Alarm")), "BadFilterOperandInvalid"),
    ],
)
async def test_a_where_clause_that_cannot_be_applied_is_refused_with_its_fault(watch, where, status):
    created = await watch.add(EVENTS, filter=event_filter(where))
    assert created["statusCode"].startswith("Bad")
    assert [each["statusCode"] for each in created["filterResult"]["whereClauseResult"]["elementResults"]] == [status]


async def test_lost_events_are_announced(rig, watch):
    size = (await watch.add(EVENTS, filter=event_filter(fields=["EventType"])))["revisedQueueSize"]
    await blink(rig, *["link_lost"] * (size // 2 + 1))
    assert await watch.events() == [[f"ns=0;i={IDS.EventQueueOverflowEventType}"]] + [["ns=0;i=2915"]] * size


async def test_events_with_many_fields_are_spread_over_more_messages(rig, watch):
    await watch.add(EVENTS, filter=event_filter(fields=["Severity"] * 1000))
    await blink(rig, "link_lost", "plan_failed")
    assert len((await watch.publish())["notificationMessage"]["notificationData"][0]["events"]) == 2
    assert len(await watch.events()) == 2


async def test_an_alarm_that_is_set_aside_says_so(rig, watch):
    fields = ["SuppressedOrShelved", "ShelvingState/CurrentState", "OutOfServiceState/Id", "SuppressedState/Id"]
    await watch.add(EVENTS, filter=event_filter((OPERATORS.Equals, NAME, literal("plan_failed")), fields=fields))
    await rig.scada.show_alarms(rig.alarms.shelve("plan_failed", NOON_S, "ada", "noisy", 60))
    read = await rig.ask("Read", nodesToRead=[target("#conditions#plan_failed#SuppressedOrShelved")])
    await rig.flag("plan_failed", False, NOON_S + 61)
    await rig.scada.show_alarms(rig.alarms.remove_from_service("plan_failed", NOON_S, "ada", "repair"))
    await rig.scada.show_alarms(rig.alarms.return_to_service("plan_failed", NOON_S, "ada"))
    for is_suppressed in (True, False):
        rig.alarms.states["plan_failed"].is_suppressed = is_suppressed
        await rig.scada.show_alarms([])
    normal = [False, "Unshelved", False, False]
    assert await watch.events() == [
        [True, "TimedShelved", False, False],
        normal,
        [True, "Unshelved", True, False],
        normal,
        [True, "Unshelved", False, True],
        normal,
    ]
    assert read["results"][0]["value"] is True


async def test_messages_are_split_kept_until_acknowledged_and_sent_again(rig, watch):
    terms = {"requestedPublishingInterval": 30, "requestedMaxKeepAliveCount": 2, "requestedLifetimeCount": 10**6}
    revised = await watch.ask("ModifySubscription", maxNotificationsPerPublish=2, **terms)
    assert (revised["revisedPublishingInterval"], revised["revisedMaxKeepAliveCount"]) == (30, 2)
    await watch.add("level")
    await show(rig, 1, 2)
    first, second = await watch.publish(), await watch.publish()
    assert [(each["moreNotifications"], each["availableSequenceNumbers"]) for each in (first, second)] == [
        (True, [1]),
        (False, [1, 2]),
    ]
    for _ in range(2):
        again = await watch.ask("Republish", retransmitSequenceNumber=1)
        assert again["notificationMessage"] == first["notificationMessage"]
    assert (await watch.publish(1, 7))["results"] == ["Good", "BadSequenceNumberUnknown"]
    assert await watch.ask("Republish", retransmitSequenceNumber=1) == {"fault": "BadMessageNotAvailable"}


async def test_an_abandoned_subscription_ends_and_its_client_is_told(rig, watch):
    async with watching(rig, "operator", requestedPublishingInterval=0, requestedLifetimeCount=1) as brief:
        assert (brief.terms["revisedPublishingInterval"], brief.terms["revisedLifetimeCount"]) == (20, 3)
        for _ in range(6):  # each takes a cycle of the same length
            await watch.publish()
        assert (await brief.publish())["notificationMessage"]["notificationData"][0]["status"] == "BadTimeout"
        assert await brief.publish() == {"fault": "BadNoSubscription"}


async def test_browsing_in_pages_gives_every_reference_once(rig):
    async def go_on(result, release=False):
        points = [result["continuationPoint"]]
        return (await rig.ask("BrowseNext", continuationPoints=points, releaseContinuationPoints=release))["results"][0]

    async def browse(size, count=1):
        nodes = [{"nodeId": node("control/"), "browseDirection": 0, "resultMask": 63}] * count
        return (await rig.ask("Browse", requestedMaxReferencesPerNode=size, nodesToBrowse=nodes))["results"]

    (whole,), pages = await browse(0), await browse(3)
    while pages[-1]["continuationPoint"]:
        pages.append(await go_on(pages[-1]))
    assert max(len(page["references"]) for page in pages) == 3
    assert [each for page in pages for each in page["references"]] == whole["references"]
    assert (await go_on(pages[0]))["statusCode"] == "BadContinuationPointInvalid"

    (old,), many = await browse(1), await browse(1, 101)
    assert [each["statusCode"] for each in many] == ["Good"] * 100 + ["BadNoContinuationPoints"]
    assert (await go_on(many[0], release=True))["references"] == []
    for gone in (old, many[0]):
        assert (await go_on(gone))["statusCode"] == "BadContinuationPointInvalid"


async def test_the_server_names_sunkeel_and_its_version(rig):
    nodes = [target(IDS.Server_ServerStatus), target(IDS.Server_ServerStatus_BuildInfo), target(IDS.Server_ServerArray)]
    status, build, servers = (each["value"] for each in (await rig.ask("Read", nodesToRead=nodes))["results"])
    assert (build["productName"], build["softwareVersion"]) == ("Sunkeel", version("sunkeel"))
    assert status["buildInfo"] == build
    assert "freeopcua" not in str([build, servers]).lower()


@pytest.mark.parametrize(
    ("user", "levels", "methods"),
    [
        ("device", [1, 1, 1, 3, 1], [False, False, False]),
        ("viewer", [5, 1, 1, 1, 1], [False, False, True]),
        ("operator", [5, 3, 1, 1, 1], [True, True, True]),
    ],
)
async def test_each_account_is_told_its_own_rights(rig, user, levels, methods):
    """1 is to read, 2 to write, and 4 to read history."""
    variables = ("pcc.p_kw", "remote.export_limit_kw", "gain", "count", "theirs")
    calls = ("do.it", IDS.AcknowledgeableConditionType_Acknowledge, IDS.ConditionType_ConditionRefresh)
    nodes = [target(name, ATTRIBUTES.UserAccessLevel) for name in variables]
    nodes += [target(name, ATTRIBUTES.UserExecutable) for name in calls]
    assert [each["value"] for each in (await rig.ask("Read", user, nodesToRead=nodes))["results"]] == levels + methods


async def test_thirty_correct_logins_at_once_all_succeed(rig):
    assert await rig.ask("logins", count=30) == ["Good"] * 30


async def test_an_index_range_cuts_strings_and_arrays(rig, watch):
    nodes = [target("text", indexRange="1:2"), target("text", indexRange="4:99")]
    nodes += [target(IDS.Server_NamespaceArray, indexRange="2")]
    nodes += [target("text", indexRange="6"), target("level", indexRange="0")]
    results = (await rig.ask("Read", nodesToRead=nodes))["results"]
    expected = ["bc", "ef", ["urn:sunkeel:operator"], "BadIndexRangeNoData", "BadIndexRangeNoData"]
    assert [each["value"] or each["statusCode"] for each in results] == expected
    await watch.add(nodes[0])
    for text in ("Abcdef", "aBcdef"):
        await rig.server.publish({"text": text})
    assert await watch.values() == ["bc", "Bc"]


def written(number, **more):
    return {"nodesToWrite": [target("count", value={"value": {"dataType": "Int32", "value": number}}, **more)]}


def called(method):
    return {"methodsToCall": [{"objectId": node(IDS.Server), "methodId": node(method)}]}


@pytest.mark.parametrize(
    ("service", "fields", "status"),
    [
        *((service, {}, "BadNothingToDo") for service in ("Read", "Write", "Browse", "BrowseNext", "Call")),
        ("RegisterNodes", {}, "BadNothingToDo"),
        ("RegisterNodes", {"nodesToRegister": ["i=85"] * 10_001}, "BadTooManyOperations"),
        ("Read", {"nodesToRead": [target("level")], "maxAge": -1}, "BadMaxAgeInvalid"),
        ("Read", {"nodesToRead": [target("level")], "timestampsToReturn": 4}, "BadTimestampsToReturnInvalid"),
        ("Write", written(70_000), "BadOutOfRange"),
        ("Write", written(1, indexRange="0"), "BadWriteNotSupported"),
        ("Browse", {"nodesToBrowse": [{"nodeId": node("nothing")}]}, "BadNodeIdUnknown"),
        ("Browse", {"nodesToBrowse": [{"nodeId": "i=85", "referenceTypeId": "i=85"}]}, "BadReferenceTypeIdInvalid"),
        ("TranslateBrowsePathsToNodeIds", {"browsePaths": [{"startingNode": "i=85"}]}, "BadNothingToDo"),
        ("Call", called(IDS.Server_ResendData), "BadNotImplemented"),
        ("Call", called("level"), "BadMethodInvalid"),
        ("DeleteSubscriptions", {"subscriptionIds": [0]}, "BadSubscriptionIdInvalid"),
        ("TransferSubscriptions", {"subscriptionIds": [1]}, "BadServiceUnsupported"),
        ("QueryFirst", {}, "BadServiceUnsupported"),
    ],
)
async def test_an_odd_request_gets_the_status_that_fits(rig, service, fields, status):
    response = await rig.ask(service, "device", **fields)
    result = response.get("fault") or response["results"][0]
    assert (result if isinstance(result, str) else result["statusCode"]) == status
