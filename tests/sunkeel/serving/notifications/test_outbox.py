"""Which messages go when, with a real alarm table and a clock of the test's own."""

from hypothesis import given
from hypothesis import strategies as st

from plcconfig.sections.recipients import Recipient
from plcconfig.signals import Sample, ScanRecord
from sunkeel.alarms.table import AlarmTable
from sunkeel.serving.notifications.messages import alarm_message
from sunkeel.serving.notifications.outbox import Outbox
from tests.support import NOON_S, utility

FLAGS = [f"door{number}" for number in range(50)]
PROJECT = utility(
    **{f"tags__{name}__type": "BOOL" for name in FLAGS},
    **{f"alarms__{name}": {"tag": name, "priority": "high", "message": f"{name} is open"} for name in FLAGS},
)
NOT_GOOD = dict.fromkeys(PROJECT.tags, Sample(0.0, 2))


class Shift:
    def __init__(self, table=None, **settings):
        self.table, self.second, self.sent = table or AlarmTable(PROJECT), 0, []
        self.outbox = Outbox(Recipient(**settings), {name: row.priority for name, row in PROJECT.alarms.items()})
        self.outbox.resume(self.table.states, 0)

    def run(self, seconds, *set_tags, is_service_up=True):
        samples = NOT_GOOD | dict.fromkeys(FLAGS, Sample(0.0)) | dict.fromkeys(set_tags, Sample(1.0))
        for self.second in range(self.second + 1, self.second + seconds + 1):  # noqa: B020
            for event in self.table.update(ScanRecord(NOON_S + self.second, samples)):
                if event.event == "raised":
                    self.outbox.raised(event.alarm, self.table.states[event.alarm], self.second)
            self.outbox.follow(self.table.states, self.second)
            if is_service_up and self.second >= self.outbox.due_at:
                self.sent.append((self.second, notices := dict(self.outbox.notices)))
                self.outbox.sent(notices, self.second)
        return self

    @property
    def told(self):
        return [(at, {name: notice.news for name, notice in notices.items()}) for at, notices in self.sent]


def test_only_alarms_of_the_priority_or_above_are_sent():
    tags = ("status.clock_jumped", "status.plan_failed", "status.link_lost", "door0")  # low, medium, critical, high
    assert Shift().run(30, *tags).told == [(11, {"link_lost": "raised", "door0": "raised"})]
    assert len(Shift(priority="low").run(30, *tags).told[0][1]) == 4


def test_it_is_repeated_until_acknowledged_and_its_return_is_sent():
    shift = Shift(repeat_s=100).run(250, "door0")
    shift.table.acknowledge("door0", NOON_S, "shift")
    shift.run(250, "door0").run(50)
    news = [(11, "raised"), (121, "unacknowledged"), (231, "unacknowledged"), (511, "returned")]
    assert shift.told == [(at, {"door0": each}) for at, each in news]


def test_no_return_and_no_repeat_if_not_wanted():
    assert Shift(repeat_s=0, on_return=False).run(5000, "door0").run(100).told == [(11, {"door0": "raised"})]


def test_what_clears_or_is_acknowledged_within_the_delay_is_never_sent():
    shift = Shift(delay_s=300).run(200, "door0", "door1", "door2")
    shift.table.acknowledge("door1", NOON_S, "shift")
    assert shift.run(200, "door1", "door2").run(100, "door2").told == [(311, {"door2": "raised"})]


def test_a_shelved_alarm_is_neither_repeated_nor_called_normal():
    shift = Shift(repeat_s=100).run(20, "door0")
    shift.table.shelve("door0", NOON_S + 20, "shift", "painters", 3600)
    assert len(shift.run(500, "door0").told) == 1
    assert shift.run(20).told[1:] == [(531, {"door0": "returned"})]


def test_a_flood_is_one_message_that_leads_with_the_most_urgent():
    shift = Shift()
    for count in range(1, 51):
        shift.run(1, *FLAGS[:count], *["status.link_lost"] * (count > 40))
    ((at, notices),) = shift.run(100, *FLAGS, "status.link_lost").sent
    title, body, _ = alarm_message(PROJECT, notices)
    assert (at, len(notices)) == (60, 51)
    assert title.endswith("(simulated): CRITICAL: A link to the plant is lost (and 50 more)")
    assert (len(body.splitlines()), body.splitlines()[-1]) == (31, "The control room lists 21 more.")


def test_an_alarm_that_chatters_while_the_service_is_down_is_one_line():
    shift = Shift()
    for _ in range(200):
        shift.run(2, "door0", is_service_up=False).run(2, is_service_up=False)
    ((_, notices),) = shift.run(100).sent
    assert alarm_message(PROJECT, notices).body.startswith("Back to normal: door0 is open (door0, high, raised 20")
    assert (notices["door0"].raisings, notices["door0"].raised_s) == (200, NOON_S + 1)


def test_news_that_comes_while_a_message_is_on_its_way_is_not_lost():
    shift = Shift().run(20, "door0", is_service_up=False)
    on_its_way = dict(shift.outbox.notices)
    shift.run(5, is_service_up=False).outbox.sent(on_its_way, 25)
    assert shift.run(100).told == [(85, {"door0": "returned"})]


def test_after_a_restart_the_unacknowledged_are_sent_again_and_the_others_when_they_return():
    table = Shift().run(5, "door0", "door1").table
    table.acknowledge("door1", NOON_S, "shift")
    assert Shift(table).run(100, "door0", "door1").run(20, "door0").told == [
        (10, {"door0": "raised"}),
        (111, {"door1": "returned"}),
    ]


@given(st.lists(st.tuples(st.integers(1, 40), st.sets(st.sampled_from(FLAGS[:3])), st.booleans()), max_size=12))
def test_every_raising_is_told_once_messages_keep_their_distance_and_the_last_word_is_true(spells):
    shift, raisings, standing = Shift(repeat_s=0), 0, set()
    for seconds, tags, is_service_up in spells:
        shift.run(seconds, *tags, is_service_up=is_service_up)
        raisings, standing = raisings + len(tags - standing), tags
    shift.run(130, *standing)
    assert sum(notice.raisings for _, notices in shift.sent for notice in notices.values()) == raisings
    assert all(later[0] - earlier[0] >= 60 for earlier, later in zip(shift.sent, shift.sent[1:], strict=False))
    last_words = {name: news for _, notices in shift.told for name, news in notices.items()}
    assert {name for name, news in last_words.items() if news == "raised"} == standing
