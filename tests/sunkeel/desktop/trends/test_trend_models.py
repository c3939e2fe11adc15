import csv
from math import nan
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plcconfig.errors import InputError
from sunkeel.desktop.drawing.ticks import time_ticks, value_ticks
from sunkeel.desktop.trends.buffer import MEAN, Stretch, TrendBuffer
from sunkeel.desktop.trends.export import write_csv
from sunkeel.desktop.trends.layouts import panes_of, parse_layouts, with_tag, without
from sunkeel.desktop.trends.time_window import LONGEST_SPAN_S, SHORTEST_SPAN_S, TimeWindow
from sunkeel.protocol.history import Curve, TrendReply, TrendRequest
from tests.support import NOON_S, utility

TAG = "pcc.p_kw"


def load(buffer, stretch, times_s, spread=0, settled_s=float("inf")):
    """Each value is its time since noon."""
    means = np.array(times_s, dtype=float) - NOON_S
    curve = Curve(times_s=list(times_s), lows=list(means - spread), highs=list(means + spread), means=list(means))
    buffer.take(stretch, TrendReply(width_s=stretch.width_s, curves={TAG: curve}), settled_s)
    return buffer.traces[TAG]


def since_noon(from_s, to_s, width_s):
    return Stretch((TAG,), NOON_S + from_s, NOON_S + to_s, width_s)


def test_panning_back_pauses_and_reaching_the_present_follows_it():
    window = TimeWindow(100, NOON_S, now_s=NOON_S)
    window.pan(-30)
    window.glide(1)
    assert (window.is_live, window.to_s) == (False, NOON_S - 30)
    window.pan(50)
    assert (window.is_live, window.to_s) == (True, NOON_S)


def test_a_zoom_keeps_the_moment_under_the_pointer():
    window = TimeWindow(100, NOON_S + 100, is_live=False, now_s=NOON_S + 500)
    window.zoom(0.4, anchor=0.25)
    assert (window.from_s, window.to_s) == (NOON_S + 15, NOON_S + 55)


def test_the_live_edge_glides_between_scans_and_stops_with_the_plant():
    window, edges_s = TimeWindow(120, NOON_S, now_s=NOON_S, speed=1), []
    for frame in range(300):
        window.now_s = NOON_S + min(frame // 30, 5)
        window.glide(1 / 30)
        edges_s.append(window.to_s)
    assert 0 < np.diff(edges_s).min() <= np.diff(edges_s).max() < 2 / 30
    assert window.to_s < NOON_S + 6


@given(st.floats(SHORTEST_SPAN_S, LONGEST_SPAN_S), st.integers(1, 8000), st.sampled_from([0.05, 0.25, 1, 7]))
def test_any_view_makes_a_valid_request_that_covers_it(span_s, pixels, scan_s):
    window = TimeWindow(span_s, NOON_S, now_s=NOON_S)
    stretch = TrendBuffer().wanted([TAG], window, pixels, scan_s)
    TrendRequest(tags=[TAG], from_s=stretch.from_s, to_s=stretch.to_s, points=stretch.points)
    assert stretch.from_s <= window.from_s < window.to_s < stretch.to_s
    assert len(time_ticks(window.from_s, window.to_s, 8, ZoneInfo("Asia/Kathmandu"))) <= 9


def test_a_live_view_asks_only_for_what_is_new_and_its_memory_levels_off():
    buffer, window, sizes = TrendBuffer(), TimeWindow(1000), []
    for step in range(300):
        window.now_s = window.to_s = NOON_S + 100 * step
        stretch = buffer.wanted([TAG], window, 1000, 1)
        assert stretch.points == (101 if step else 1251)
        trace = load(buffer, stretch, np.arange(stretch.from_s, stretch.to_s), settled_s=window.now_s)
        sizes.append(len(trace.rows))
    assert buffer.wanted([TAG], window, 1000, 1) is None
    assert sizes[100] == sizes[-1]
    assert set(np.diff(trace.rows[:, MEAN])) == {1}


@pytest.mark.parametrize(
    ("seconds", "values", "lone"),
    [([], [], 0), ([5], [5, 5], 1), ([1, 2, 9], [1, 1, 2, 2, nan, 9, 9], 1)],
)
def test_no_point_one_point_and_a_gap(seconds, values, lone):
    trace = load(TrendBuffer(), since_noon(0, 10, 1), [NOON_S + each for each in seconds])
    np.testing.assert_array_equal(trace.line(NOON_S, NOON_S + 10)[1], values)
    assert len(trace.lone_rows) == lone
    assert trace.at(NOON_S + 7) is None


def test_wide_buckets_stay_beside_a_closer_look_but_do_not_bridge_its_gap():
    buffer = TrendBuffer()
    load(buffer, since_noon(0, 10_800, 3600), [NOON_S, NOON_S + 3600, NOON_S + 7200])
    trace = load(buffer, since_noon(4000, 4100, 1), [])
    np.testing.assert_array_equal(trace.line(0, 1e10)[1], [0, 0, 3600, 3600, nan, 7200, 7200])
    assert trace.at(NOON_S + 4050) is None


def test_ticks_follow_the_sites_clock_through_its_change():
    midnight_s = 1_792_879_200  # 2026-10-25T00:00+02:00
    ticks = time_ticks(midnight_s, midnight_s + 4 * 3600, 4, ZoneInfo("Europe/Berlin"))
    assert [text for _, text in ticks] == ["25 Oct", "01:00", "02:00", "02:00", "03:00"]
    assert [text for _, text in value_ticks(-0.12, 0.23, 4)] == ["−0.1", "0.0", "0.1", "0.2"]


def test_a_chart_holds_one_unit():
    project, layout = utility(), ((TAG,),)
    assert with_tag(project, layout, "pv.p_kw", 0) == (((TAG, "pv.p_kw"),), 0)
    assert with_tag(project, layout, "battery.v", 0) == (((TAG,), ("battery.v",)), 1)
    assert without(layout, 0, TAG) == ()
    with pytest.raises(InputError, match="Remove one first"):
        with_tag(project, layout * 12, "battery.v", 0)


def test_a_tag_brings_its_limits_to_any_chart_and_an_unknown_tag_is_left_out():
    [pane] = panes_of(utility(control__ramp_limit_kw=200), ((TAG, "pcc.ramp_kw", "gone"), ("gone",)))
    assert ([value for value, _ in pane.chart.limits], pane.alarm_limits) == ([200], (300,))


@pytest.mark.parametrize("text", [None, "", "[1]", '{"a": 3}'])
def test_damaged_preferences_count_as_none(text):
    assert parse_layouts(text) == {}


@pytest.mark.parametrize(
    ("width_s", "spread", "cells"),
    [(1, 0, ["sample", "", "3.0", "3.0", "3.0"]), (5, 1, ["bucket", "5", "3.0", "2.0", "4.0"])],
)
def test_the_csv_says_what_each_row_is(tmp_path, width_s, spread, cells):
    trace = load(TrendBuffer(), since_noon(0, 60, width_s), [NOON_S + 3, NOON_S + 50], spread)
    write_csv(path := tmp_path / "out.csv", utility(), {TAG: trace}, NOON_S, NOON_S + 10)
    assert list(csv.reader(path.read_text().splitlines()))[1:] == [["2026-05-12T12:00:03-05:00", TAG, "kW", *cells]]
