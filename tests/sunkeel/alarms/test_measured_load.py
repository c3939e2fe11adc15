"""The operator's load on a whole measured day. For other days: python -m tests.sunkeel.alarms.test_measured_load"""

from math import nan

from plcconfig.signals import Quality, Sample, ScanRecord
from sunkeel import read_series, simulate
from sunkeel.alarms.statistics import alarm_statistics
from sunkeel.alarms.table import AlarmTable
from sunkeel.runtime.derived_tags import DerivedTags
from sunkeel.studies.trace import traced_tags
from tests.support import measured, utility


def load_of(day, **overrides):
    """Alarms on the controller's own status see nothing, as an offline run has no links to lose."""
    project = utility(**{"control__strategy": "predictive"} | overrides)
    trace = simulate(project, read_series(measured(f"data/6600kw-{day}.csv.gz"))).trace
    table, derived, raisings = AlarmTable(project), DerivedTags(project), []
    tags, samples = traced_tags(project), dict.fromkeys(project.tags, Sample(nan, Quality.BAD))
    for time_s, *values in zip(trace.times_s.tolist(), *(c.tolist() for c in trace.columns.values()), strict=True):
        samples |= zip(tags, map(Sample, values), strict=True)
        samples |= derived.update(time_s, samples, project)
        samples |= {f"{unit}.soc_used": samples[f"{unit}.soc"] for unit in project.storage}
        raisings += [(time_s, e.alarm) for e in table.update(ScanRecord(time_s, samples)) if e.event == "raised"]
    return alarm_statistics(raisings, {}, trace.times_s[0], trace.times_s[-1])


def test_predictive_keeps_the_most_variable_day_quiet():
    load = load_of("very-variable")
    assert load.most_in_an_hour <= 6
    assert load.chattering == []


def test_the_same_day_without_control_does_raise_alarms():
    assert "ramp_violation" in dict(load_of("very-variable", control__strategy="none").most_frequent)


if __name__ == "__main__":
    for name in ("clear", "overcast", "variable", "very-variable"):
        found = load_of(name)
        print(name, sum(found.per_period), found.most_in_an_hour, found.most_frequent, found.chattering, flush=True)
