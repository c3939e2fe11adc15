from math import nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunkeel import Series
from tests.support import NOON_S, series


@pytest.mark.parametrize(
    ("step_s", "values"),
    [(30, [10, 10, 20, 20, 60, 60]), (90, [40 / 3, 140 / 3]), (180, [30]), pytest.param(120, [15], id="incomplete")],
)
def test_resampling_gives_the_mean_of_each_interval(step_s, values):
    resampled = Series(NOON_S, 60, np.array([10.0, 20, 60])).resampled(step_s)
    assert (resampled.start_s, resampled.step_s) == (NOON_S, step_s)
    assert resampled.values == pytest.approx(values)


@given(st.lists(st.floats(1, 6600), min_size=6, max_size=6), st.sampled_from([0.1, 1, 7.2, 45, 90, 360]))
def test_resampling_keeps_energy_and_makes_no_false_zeros(values, step_s):
    resampled = Series(NOON_S, 60, np.array(values)).resampled(step_s).values
    assert resampled.sum() * step_s == pytest.approx(sum(values) * 60)
    assert resampled.min() >= min(values) - 1e-6


def test_time_outside_the_series_is_missing_and_not_zero():
    means = series((60, 100)).means(NOON_S + np.array([-80, -40, 20, 80, 120]))
    assert means == pytest.approx([nan, 100, 100, nan], nan_ok=True)


def test_a_missing_value_spoils_only_the_interval_that_holds_it():
    assert series((3, 5), (1, nan), (2, 7)).resampled(2).values == pytest.approx([5, nan, 7], nan_ok=True)


def test_after_starts_with_the_interval_that_holds_the_moment():
    rest = series((1, 1), (1, 2), (1, 3), step_s=60).after(NOON_S + 90)
    assert (rest.start_s, rest.values.tolist()) == (NOON_S + 60, [2, 3])
