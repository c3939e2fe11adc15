"""Clocks that go back and jump: every reader shows each time from the newest timeline that recorded it."""

import sqlite3
import tempfile
from collections import defaultdict
from contextlib import closing
from itertools import pairwise
from math import inf
from pathlib import Path
from statistics import fmean

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opcua_server.history_access import Span
from plcconfig.signals import Sample, ScanRecord
from sunkeel.alarms.table import AlarmEvent
from sunkeel.historian.journal import raisings
from sunkeel.historian.logbook import marks
from sunkeel.historian.raw import RawHistory
from sunkeel.historian.store import Note, Store
from sunkeel.protocol.history import TrendRequest
from sunkeel.serving.trends import read_trend
from sunkeel.studies.recorded import recorded_trace
from tests.support import NOON_S, sunkeel, utility

PROJECT, POWER, DAY_S = utility(), "pcc.p_kw", 86_400
MIDNIGHT_S = NOON_S + 7 * 3600  # in UTC
YEAR_S = 365 * DAY_S


def scan(second, value):
    return ScanRecord(MIDNIGHT_S + second, dict.fromkeys(PROJECT.tags, Sample(value)))


def run(first, count, value):
    return [scan(first + at, value) for at in range(count)]


def store(path, *entries, project=PROJECT):
    with closing(Store(path, project)) as opened:
        opened.write(entries)
        while opened.prune():
            pass


def as_release_0_1_0_left_it(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("DROP TABLE IF EXISTS stretches")


def trend(path, from_s, to_s, width_s, tag=POWER):
    points = (to_s - from_s) // width_s
    request = TrendRequest(tags=[tag], from_s=MIDNIGHT_S + from_s, to_s=MIDNIGHT_S + to_s, points=points)
    curve = read_trend(path, request, 0.05).curves[tag]
    starts = [(time_s - MIDNIGHT_S) // width_s * width_s for time_s in curve.times_s]
    return list(zip(starts, curve.lows, curve.highs, curve.means, strict=True))


def exported(path, from_s=-inf, to_s=inf):
    trace = recorded_trace(PROJECT, path, MIDNIGHT_S + from_s, MIDNIGHT_S + to_s)
    return list(zip((trace.times_s - MIDNIGHT_S).tolist(), trace.columns["pcc_p_kw"].tolist(), strict=True))


def paged(path, is_backward, count=17):
    history, found = RawHistory(path), []
    span = history.locate(POWER, Span(0, 2**62, is_backward), False)
    while rows := history.rows(POWER, span, count):
        found += [(row.time_ms / 1000 - MIDNIGHT_S, row.value) for row in rows]
        last_ms = rows[-1].time_ms
        span = span._replace(high_ms=last_ms - 1) if is_backward else span._replace(low_ms=last_ms + 1)
    return found


@pytest.fixture
def path(tmp_path):
    return tmp_path / "historian.sqlite"


def shown_by_brute_force(scans):
    """Of (second, value) in the order of recording."""
    timelines = [[scans[0]]]
    for before, each in pairwise(scans):
        if each[0] < before[0]:
            timelines.append([])
        timelines[-1].append(each)

    def has_recorded(timeline, second):
        times = [time for time, _ in timeline]
        return second in times or any(one < second < other <= one + 5 for one, other in pairwise(times))

    return sorted(
        (second, value)
        for number, timeline in enumerate(timelines, start=1)
        for second, value in timeline
        if not any(has_recorded(newer, second) for newer in timelines[number:])
    )


# Runs lie around the ends of a day, an hour and ten minutes, and in years that are far away.
STARTS = st.builds(
    lambda anchor, offset, phase: anchor + offset + phase,
    st.sampled_from([0, 0, 0, 0, 600, 3600, -6 * YEAR_S, 9 * YEAR_S]),
    st.integers(-70, 40),
    st.sampled_from([0, 0, 0.25, 0.5]),
)


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(STARTS, st.integers(1, 80)), min_size=2, max_size=6), st.integers(-1, 6))
def test_every_reader_agrees_with_a_brute_force_model(runs, runs_under_the_release):
    scans = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "historian.sqlite")
        for number, (first, count) in enumerate(runs, start=1):
            first += bool(scans) and first == scans[-1][0]
            made = [(first + at, float(100 * number + at)) for at in range(count)]
            scans += made
            rises = {second: AlarmEvent(MIDNIGHT_S + second, str(v), "raised", "low", "") for second, v in made}
            store(path, *(entry for second, value in made for entry in (scan(second, value), rises[second])))
            if number == min(runs_under_the_release, len(runs)):
                as_release_0_1_0_left_it(path)
        shown = shown_by_brute_force(scans)
        assert exported(path) == paged(path, False) == paged(path, True)[::-1] == shown
        risen = raisings(path, 0, 1e10, 999)
        assert sorted((time_s - MIDNIGHT_S, float(name)) for time_s, name in risen) == shown
        assert sum(mark.events for mark in marks(path, 0, 1e10, 9)) == len(shown)
        for width_s in (1, 10, 30, 60, 600, 3600):
            spans = defaultdict(list)
            for second, value in shown:
                if -3600 <= second < 3600:
                    spans[second // width_s * width_s].append(value)
            expected = [(at, min(some), max(some), pytest.approx(fmean(some))) for at, some in spans.items()]
            assert trend(path, -3600, 3600, width_s) == expected, width_s


@pytest.mark.parametrize("wrong_s", [-6 * YEAR_S, 9 * YEAR_S])
@pytest.mark.parametrize("is_old_file", [False, True])
def test_a_boot_with_a_wrong_year_hides_and_prunes_nothing(path, wrong_s, is_old_file):
    project = utility(historian__samples_days=1)
    store(path, *run(0, 60, 1), Note(MIDNIGHT_S + 9, "ann", "Mown"), project=project)
    store(path, *run(wrong_s, 30, 2), *run(3 * DAY_S, 30, 3), project=project)
    if is_old_file:
        as_release_0_1_0_left_it(path)
    assert exported(path, 0, DAY_S) == [(at, 1) for at in range(60)]
    assert trend(path, -DAY_S, 9 * DAY_S, DAY_S) == [(0, 1, 1, 1), (3 * DAY_S, 3, 3, 3)]
    assert [mark.text for mark in marks(path, MIDNIGHT_S, MIDNIGHT_S + DAY_S, 9)] == ["Mown (ann)"]


def test_a_step_back_of_three_seconds_costs_the_report_only_the_overlap(path, tmp_path):
    notes = [Note(MIDNIGHT_S + at, "ann", text) for at, text in ((9, "Before"), (150, "After"))]
    store(path, *run(0, 100, 1), notes[0], *run(97, 103, 2), notes[1])
    done = sunkeel("history", "utility-6600kw", "--data", tmp_path, "--report", page := tmp_path / "day.html")
    assert "Wrote 200 scans" in done.stdout
    assert all(word in page.read_text(encoding="utf-8") for word in ("Before", "After", "timelines 1, 2"))
    assert len(recorded_trace(PROJECT, path, timeline=1).times_s) == 100


def test_a_bound_may_come_from_another_timeline(path):
    store(path, *run(0, 30, 1), *run(10.5, 10, 2))
    history, at_ms = RawHistory(path), 1000 * int(MIDNIGHT_S)
    span = history.locate(POWER, Span(at_ms + 10_200, at_ms + 19_700), True)
    assert [row.value for row in history.rows(POWER, span, 99)] == [1, *[2] * 10, 1]


@pytest.mark.parametrize("is_old_file", [False, True])
def test_once_the_samples_are_pruned_a_divided_period_counts_whole_and_once(path, is_old_file):
    store(path, *run(0, 60, 1), *run(23, 4, 5), *run(7200, 10, 9))
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("DELETE FROM samples")
        connection.executemany(
            "INSERT INTO pruned VALUES (?, 0, ?)", [(n, 1000 * (MIDNIGHT_S + DAY_S)) for n in (1, 2)]
        )
    if is_old_file:  # which knows no more than that timeline 2 recorded in the period from 20 to 30 s
        as_release_0_1_0_left_it(path)
    assert trend(path, 0, 60, 60) == [(0, 1, 5, (60 * 1 + 4 * 5) / 64)]
