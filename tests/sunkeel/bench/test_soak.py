"""The soak must be able to fail."""

from collections import Counter
from contextlib import closing

import pytest

from plcconfig.signals import Measurement, Sample, ScanRecord, Setpoints, UnitReading
from sunkeel.alarms.table import AlarmEvent
from sunkeel.bench.soak.desk import AlarmListener, lost_events
from sunkeel.bench.soak.plant import broken_limits
from sunkeel.bench.soak.run import run_soak
from sunkeel.historian.store import Note, Store
from tests.support import utility

RESTING_BATTERY = UnitReading(0, 0.5, 2100)


@pytest.mark.parametrize(
    ("p_kw", "soc", "v", "is_broken"),
    [
        (1320, 0.5, 1500, False),
        (1321, 0.5, 1500, True),
        (10, 0.24, 1056, True),
        (0, 0.24, 1056, False),  # it has leaked
        (-10, 0.24, 1056, False),
        (-10, 0.96, 2112, True),
        (10, 0.5, 1000, True),
        (-10, 0.5, 2170, True),
    ],
)
def test_a_limit_is_broken_by_driving_a_pack_past_it(p_kw, soc, v, is_broken):
    truth = Measurement(0, 0, 0, p_kw, 0, 1, 50, (UnitReading(p_kw, soc, v), RESTING_BATTERY))
    assert len(list(broken_limits(utility(), Setpoints(6600, 0, (p_kw, 0)), truth))) == is_broken


def test_it_names_what_the_historian_lacks(tmp_path):
    project, path = utility(), tmp_path / "historian.sqlite"
    scan = ScanRecord(100, dict.fromkeys(project.tags, Sample(1)))
    with closing(Store(path, project)) as store:
        store.write([scan, Note(100, "local", "kept"), AlarmEvent(100, "link_lost", "raised", "high", "")])
    confirmed = Counter([("note", "kept"), ("note", "gone")])
    assert lost_events(path, confirmed, {("meter_lost", 100_000)}, [100, 101]) == [
        "the command ('note', 'gone')",
        "the journal's entry ('meter_lost', 100000)",
        "the scan at 101",
    ]


async def test_it_names_what_the_listener_lacks(monkeypatch):
    monkeypatch.setattr("sunkeel.bench.soak.desk._PATIENCE_S", 0)
    listener = AlarmListener()
    listener.heard.add(("meter_lost", 100000))
    journal = {("meter_lost", 100000), ("link_lost", 100000)}
    assert await listener.unheard(journal) == ["the notification ('link_lost', 100000)"]


def test_a_short_soak_ends_clean():
    figures = run_soak(duration_s=8)
    assert min(figures["soak_scans"], figures["soak_desktop_updates"]) > 0
    assert [figures[f"soak_{key}"] for key in ("crashes", "limits_broken", "events_lost")] == [0, 0, 0]
