from math import nan

import pytest

from plcconfig.signals import Quality, Sample, ScanRecord
from sunkeel import InputError
from sunkeel.alarms.table import AlarmTable
from tests.support import utility

HOT = {"tag": "pv.p_kw", "limit": 100, "deadband": 10, "delay_s": 2}


def feed(table, project, time_s, tag, value):
    samples = dict.fromkeys(project.tags, Sample(nan, Quality.BAD))
    if value is not None:
        samples[tag] = Sample(value)
    return [(event.alarm, event.event) for event in table.update(ScanRecord(time_s, samples))]


def test_an_alarm_waits_for_its_delay_and_clears_beyond_its_deadband():
    project = utility(alarms__hot=HOT)
    table = AlarmTable(project)
    rows = [
        (101, []),
        (101, []),
        (99, []),
        (101, []),
        (101, []),
        (101, ["raised"]),
        (95, []),
        (None, []),
        (90, ["cleared"]),
    ]
    for time_s, (value, expected) in enumerate(rows):
        assert feed(table, project, time_s, "pv.p_kw", value) == [("hot", event) for event in expected], time_s


def test_an_alarm_stays_listed_until_it_has_both_cleared_and_been_acknowledged():
    project = utility(alarms__hot=HOT | {"delay_s": 0})
    table = AlarmTable(project)
    feed(table, project, 0, "pv.p_kw", 200)
    feed(table, project, 1, "pv.p_kw", 0)
    assert table.states["hot"].needs_showing
    assert [(event.event, event.user) for event in table.acknowledge("hot", 2, "shift")] == [("acknowledged", "shift")]
    assert not table.states["hot"].needs_showing
    assert table.acknowledge("hot", 3, "shift") == []
    with pytest.raises(InputError, match="Did you mean 'hot'"):
        table.acknowledge("hott", 3, "shift")


def test_limits_follow_the_tuning():
    table = AlarmTable(project := utility())
    assert feed(table, project, 0, "battery.soc_used", 0.45) == []
    table.configure(utility(storage__battery__soc_min=0.6))
    feed(table, project, 1, "battery.soc_used", 0.45)
    assert feed(table, project, 9, "battery.soc_used", 0.45) == [
        ("battery.soc.low_low", "raised"),
        ("battery.soc.low", "suppressed"),
    ]


class Bench:
    """Two alarms on PV power, `hot` above 100 kW and `hotter` above 500 kW, scanned once a second."""

    def __init__(self, **cells):
        hotter = {"tag": "pv.p_kw", "limit": 500}
        self.project = utility(alarms__hot=HOT | {"delay_s": 0} | cells, alarms__hotter=hotter)
        self.table, self.time_s = AlarmTable(self.project), -1

    def scan(self, value, alarm="hot", **flags):
        self.time_s += 1
        samples = dict.fromkeys(self.project.tags, Sample(nan, Quality.BAD)) | {"pv.p_kw": Sample(value)}
        samples |= {f"status.{name}": sample for name, sample in flags.items()}
        return " ".join(e.event for e in self.table.update(ScanRecord(self.time_s, samples)) if e.alarm == alarm)

    def scans(self, *values):
        return [self.scan(value) for value in values]

    def do(self, command, *arguments, alarm="hot"):
        return " ".join(e.event for e in getattr(self.table, command)(alarm, self.time_s, "ada", *arguments))


def test_an_off_delay_rides_through_short_returns():
    assert Bench(off_delay_s=2).scans(200, 0, 0, 200, 0, 0, 0) == ["raised", "", "", "", "", "", "cleared"]


def test_a_latching_alarm_stays_until_it_is_reset_after_its_condition_has_returned():
    bench = Bench(latching=True)
    assert bench.scan(200) == "raised"
    with pytest.raises(InputError, match="still holds"):
        bench.do("reset")
    bench.do("acknowledge")
    assert bench.scans(0, 0, 200, 0) == ["latched", "", "raised", "latched"]
    assert bench.table.states["hot"].is_active
    assert bench.do("reset") == "reset"
    assert (bench.table.states["hot"].is_active, bench.table.states["hot"].is_acknowledged) == (False, False)


def test_shelving_is_no_way_around_a_latch():
    bench = Bench(latching=True)
    bench.scan(200)
    bench.do("shelve", "noisy", 2)
    assert bench.scans(0, 0) == ["", "unshelved raised"]


def test_a_shelved_alarm_comes_back_by_itself_if_its_condition_still_holds():
    bench = Bench()
    bench.scan(200)
    [event] = bench.table.shelve("hot", 0, "ada", " sensor loose ", 3)
    assert (event.event, event.message, event.user) == ("shelved", "hot (for 0.05 min: sensor loose)", "ada")
    assert not bench.table.states["hot"].is_active
    assert bench.scans(0, 200, 200) == ["", "", "unshelved raised"]


def test_a_clock_that_goes_back_ends_a_shelving():
    bench = Bench()
    bench.table.shelve("hot", 7200, "ada", "noisy", 600)
    assert bench.scan(0) == "unshelved"


@pytest.mark.parametrize(
    ("alarm", "reason", "duration_s", "refusal"),
    [
        ("hot", " ", 60, "no reason"),
        ("hot", "noisy", 0, "up to 24 hours"),
        ("hot", "noisy", 86_401, "up to 24 hours"),
        ("hot", "noisy", nan, "up to 24 hours"),
        ("link_lost", "noisy", 60, "critical"),
        ("hott", "noisy", 60, "no such alarm"),
    ],
)
def test_a_shelving_needs_a_reason_and_an_end(alarm, reason, duration_s, refusal):
    bench = Bench()
    with pytest.raises(InputError, match=refusal):
        bench.do("shelve", reason, duration_s, alarm=alarm)
    assert not any(state.needs_showing for state in bench.table.states.values())


def test_an_operators_commands_cannot_undo_out_of_service():
    bench = Bench()
    assert bench.do("remove_from_service", "meter away") == "out of service"
    for command in (["unshelve"], ["shelve", "soon over", 1]):
        with pytest.raises(InputError, match="out of service"):
            bench.do(*command)
    assert bench.scan(200) == ""
    assert bench.do("return_to_service") == "in service raised"


def test_an_acknowledged_alarm_returns_from_suppression_as_no_news():
    bench = Bench(suppressed_by="hotter")
    assert bench.scans(200, 600, 200) == ["raised", "suppressed", "raised"]
    bench.do("acknowledge")
    assert bench.scans(600, 200, 600, 0) == ["suppressed", "unsuppressed", "suppressed", "cleared"]


def test_a_shelved_suppressor_or_a_bad_flag_hides_nothing():
    bench = Bench(suppressed_by="hotter, status.link_insecure")
    assert bench.scan(600) == "suppressed"
    bench.do("shelve", "noisy", 60, alarm="hotter")
    assert bench.scan(600) == "raised"
    assert bench.scan(600, link_insecure=Sample(True)) == "suppressed"
    assert bench.scan(600, link_insecure=Sample(True, Quality.STALE)) == "raised"


@pytest.mark.parametrize(
    ("suppressor", "message"),
    [("hoter", "Did you mean 'hotter'"), ("pv.p_kw", "no alarm or BOOL tag"), ("hot", "would hide each other")],
)
def test_a_wrong_suppressor_is_explained(suppressor, message):
    with pytest.raises(InputError, match=message):
        Bench(suppressed_by=suppressor)


@pytest.mark.parametrize(
    ("abnormal", "the_one"),
    [
        ({"battery.soc_used": 1.0}, "battery.soc.high_high"),
        ({"battery.lost": 1, "battery.v": 0, "battery.not_following": 1}, "battery.lost"),
        ({"status.link_lost": 1, "pcc.ramp_kw": 5000, "pcc.imbalance_kw": 5000}, "link_lost"),
        ({"status.inputs_bad": 1, "status.meter_lost": 1, "status.pv_signal_lost": 1}, "inputs_bad"),
    ],
)
def test_one_fault_gives_one_standard_alarm(abnormal, the_one):
    table = AlarmTable(project := utility())
    samples = dict.fromkeys(project.tags, Sample(nan, Quality.BAD)) | {t: Sample(v) for t, v in abnormal.items()}
    events = [event for time_s in range(100) for event in table.update(ScanRecord(time_s, samples))]
    assert [event.alarm for event in events if event.event == "raised"] == [the_one]
