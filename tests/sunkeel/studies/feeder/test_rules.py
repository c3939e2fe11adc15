import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunkeel.studies.feeder.rules import Band, Offers, regulate, trade, trade_directions

BAND = Band(0.94, 1.04, 0.001)
SLOPES = np.array([[0, 1e-5, 1e-5], [0, 1e-5, 2e-5]])  # a unit at the middle bus, and one at the end


def offers(kw=(1000, 1000), merit=(1, 1)):
    return Offers(-np.array(kw, float), np.array(kw, float), np.array(merit, float))


@pytest.mark.parametrize(
    ("end_pu", "offered", "expected_kw"),
    [
        (0.931, offers(), [0, 500]),  # 0.010 pu at 2e-5 pu/kW
        (1.049, offers(), [0, -500]),
        (0.931, offers(kw=(1000, 300)), [400, 300]),  # the other clears the last 0.004 pu
        (0.931, offers(merit=(1, 0.2)), [1000, 0]),  # 1 × 1² ranks above 0.2 × 2²
        (0.931, offers(kw=(100, 0)), [100, 0]),
        (0.95, offers(), [0, 0]),
    ],
)
def test_regulation_dispatches_by_rank_until_clear(end_pu, offered, expected_kw):
    assert regulate(np.array([1, 0.99, end_pu]), SLOPES, np.zeros(2), offered, BAND) == pytest.approx(expected_kw)


def test_arbitrage_starts_with_the_least_sensitive_and_charges_against_the_lower_limit():
    voltages_pu = np.array([1, 0.97, 0.955])
    assert trade(voltages_pu, SLOPES, -1, offers(), BAND) == pytest.approx([-1000, -200])  # 0.010 + 0.004 pu
    assert trade(voltages_pu, SLOPES, 1, offers(), BAND) == pytest.approx([1000, 1000])


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.floats(0.94, 1.04), st.floats(0.94, 1.04), st.floats(0, 9000), st.sampled_from([-1, 1]))
def test_arbitrage_keeps_voltages_and_ratings(middle_pu, end_pu, kw, direction):
    voltages_pu = np.array([1, middle_pu, end_pu])
    p_kw = trade(voltages_pu, SLOPES, direction, offers((kw, kw)), BAND)
    assert BAND.holds(voltages_pu + p_kw @ SLOPES)
    assert all(0 <= direction * each <= kw for each in p_kw)


@pytest.mark.parametrize(
    ("prices", "directions"),
    [([0.3, 0.6, 0.9], [-1, 0, 1]), ([0.5, 0.5], [0, 0]), ([0.5, 0.52], [0, 0]), ([-0.1, 0], [-1, 1])],
)
def test_it_trades_only_a_spread_that_pays_for_the_losses(prices, directions):
    assert trade_directions(np.array(prices), 0.9).tolist() == directions
