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
        ("battery.soc.low", "raised"),
        ("battery.soc.low_low", "raised"),
    ]
