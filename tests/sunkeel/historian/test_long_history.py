"""Roll-ups, deadbands, retention, and the trends that are drawn from them."""

import sqlite3
from contextlib import closing
from math import nan

import numpy as np
import pytest

from plcconfig.signals import Quality, Sample, ScanRecord
from sunkeel import InputError
from sunkeel.historian.queries import History
from sunkeel.historian.store import Note, Store
from sunkeel.protocol.history import TrendRequest
from sunkeel.serving.trends import read_trend
from sunkeel.studies.recorded import recorded_trace
from tests.support import NOON_S, utility

PROJECT, DAY_S = utility(), 86_400
START_S = NOON_S + 7 * 3600  # midnight in UTC
POWER, FLAG = "pcc.p_kw", "status.link_lost"


def scan(second, value=0.0, quality=Quality.GOOD):
    return ScanRecord(START_S + second, dict.fromkeys(PROJECT.tags, Sample(value, quality)))


def store(path, entries, project=PROJECT, batch=1000):
    with closing(Store(path, project)) as opened:
        for first in range(0, len(entries), batch):
            opened.write(entries[first : first + batch])
        while opened.prune():
            pass


def trend(path, from_s, to_s, points, tag=POWER):
    reply = read_trend(path, TrendRequest(tags=[tag], from_s=START_S + from_s, to_s=START_S + to_s, points=points), 1)
    curve = reply.curves[tag]
    times_s = [time_s - START_S for time_s in curve.times_s]
    return reply.width_s, list(zip(times_s, curve.lows, curve.highs, curve.means, strict=True))


def sql(path, query):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(query).fetchall()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "historian.sqlite"


def test_a_one_second_spike_shows_in_a_year_up_to_the_last_scan(path):
    store(path, [scan(second, 1001 if second == 99 else 1) for second in range(100)], batch=7)
    assert trend(path, -364 * DAY_S, DAY_S, 900) == (36_000, [(0, 1, 1001, 11)])


@pytest.mark.parametrize("width_s", [5, 10, 30, 60, 600, 3600])
def test_every_resolution_agrees_with_the_scans_across_a_gap_and_a_restart(path, width_s):
    seconds = [*range(0, 700, 3), *range(3500, 3705)]
    values = {second: float(second * 37 % 101) for second in seconds if second % 11}
    scans = [scan(at, values[at]) if at in values else scan(at, 9999, Quality.IMPLAUSIBLE) for at in seconds]
    store(path, scans[:111], batch=13)
    store(path, scans[111:], batch=97)
    spans = {}
    for second, value in values.items():
        spans.setdefault(second // width_s, []).append(value)
    used_s, points = trend(path, 0, 7200, 7200 // width_s)
    assert used_s == width_s
    assert [(time_s // width_s, *rest) for time_s, *rest in points] == [
        (span, min(good), max(good), pytest.approx(sum(good) / len(good))) for span, good in spans.items()
    ]


def test_a_steady_flag_is_stored_once_a_minute_and_read_at_every_scan_but_not_across_a_gap(path):
    seconds = [*range(130), *range(150, 160)]
    store(path, [scan(second, second == 70) for second in seconds], batch=9)
    stored = sql(path, f"SELECT time_ms / 1000 - {START_S} FROM readings WHERE tag = '{FLAG}'")
    assert np.ravel(stored).tolist() == [0, 60, 70, 71, 120]
    assert trend(path, 30, 200, 170, FLAG)[1] == [(at, *[at == 70] * 3) for at in seconds[30:]]


def test_a_deadband_holds_the_value_but_never_hides_a_change_of_quality(path):
    scans = [scan(0, 10), scan(1, 14), scan(2, 16), scan(3, 16, Quality.STALE), scan(4, 17), scan(5, 13)]
    store(path, scans, utility(**{f"tags__{POWER}__deadband": 5}))
    assert sql(path, f"SELECT value FROM readings WHERE tag = '{POWER}'") == [(10,), (16,), (16,), (17,)]
    with History(path) as history:
        (values,) = history.table(1, [POWER], START_S + 1, START_S + 9, 99)[1]
    np.testing.assert_equal(values, [10, 16, nan, 17, 17])
    assert trend(path, 0, 60, 1)[1] == [(0, 10, 17, 14)]


def test_a_clock_set_back_hides_only_what_is_recorded_again(path):
    store(path, [scan(0, 1), scan(1, 1), scan(2, 1), scan(1, 2), scan(2, 2)])
    assert [(time_s, mean) for time_s, _, _, mean in trend(path, 0, 9, 9)[1]] == [(0, 1), (1, 2), (2, 2)]


def test_each_resolution_is_pruned_by_its_own_age_and_trends_fall_back_on_the_next(path):
    project = utility(historian__samples_days=1, historian__ten_seconds_days=1)
    scans = [scan(second, 5) for second in range(DAY_S - 600, 2 * DAY_S, 60)]
    store(path, [scans[0], Note(START_S + DAY_S - 600, "ann", "Kept"), *scans[1:-1]], project)
    assert sql(path, "SELECT count(*) FROM pruned") == [(0,)]  # a minute short of a day since
    store(path, scans[-1:], project)
    assert sql(path, f"SELECT min(time_ms) / 1000 - {START_S} FROM samples") == [(DAY_S,)]
    oldest = sql(path, f"SELECT width_s, min(time_ms) / 1000 - {START_S} - {DAY_S} FROM rollups GROUP BY 1")
    assert oldest == [(10, 0), (60, -600), (600, -600), (3600, -3600)]
    assert sql(path, "SELECT text FROM shift_notes") == [("Kept",)]
    assert trend(path, DAY_S - 120, DAY_S + 120, 240) == (60, [(DAY_S + at, 5, 5, 5) for at in (-120, -60, 0, 60)])
    with pytest.raises(InputError, match="keeps no samples from before"):
        recorded_trace(project, path, START_S, START_S + DAY_S)


def test_a_clock_that_jumps_years_ahead_prunes_nothing(path):
    store(path, [scan(0), *(scan(year * 365 * DAY_S) for year in range(1, 40))], utility(historian__samples_days=1))
    assert sql(path, f"SELECT count(*) FROM readings WHERE tag = '{POWER}'") == [(40,)]
