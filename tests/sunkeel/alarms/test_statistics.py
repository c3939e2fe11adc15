from sunkeel.alarms.statistics import Flood, alarm_statistics


def in_periods(*counts):
    return [(600 * period + 10 * n, f"a{n}") for period, count in enumerate(counts) for n in range(count)]


def test_a_quiet_span_has_only_zeros():
    found = alarm_statistics([], {}, 700, 1900)
    assert (found.first_period_s, found.per_period, found.most_in_an_hour) == (600, [0, 0, 0], 0)


def test_a_flood_begins_above_ten_and_ends_below_five():
    found = alarm_statistics(in_periods(10, 11, 5, 4, 7, 12), {}, 0, 3599)
    assert found.per_period == [10, 11, 5, 4, 7, 12]
    assert found.floods == [Flood(600, 1800, 16), Flood(3000, 3600, 12)]


def test_the_busiest_hour_may_begin_at_any_time_and_other_times_are_left_out():
    raisings = [(time_s, "a") for time_s in (-1, 3000, 3500, 3700, 6599, 6600, 7201)]
    found = alarm_statistics(raisings, {}, 0, 7200)
    assert (sum(found.per_period), found.most_in_an_hour) == (5, 4)


def test_only_the_ten_most_frequent_are_ranked():
    found = alarm_statistics(in_periods(12, 2, 1), {}, 0, 1800)
    assert found.most_frequent == [("a0", 3), ("a1", 2), *((f"a{n}", 1) for n in range(2, 10))]


def test_three_within_a_minute_is_chatter_and_over_a_day_is_stale():
    raisings = [(0, "quick"), (30, "quick"), (59, "quick"), (0, "slow"), (30, "slow"), (60, "slow")]
    found = alarm_statistics(raisings, {"old": 0, "older": -100, "recent": 3600}, 0, 90_000)
    assert found.chattering == [("quick", 3)]
    assert found.stale == [("older", 90_100), ("old", 90_000)]
