import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunkeel.studies.feeder.ageing import Ageing

EARLY = 0.0575
PERIODS = st.lists(st.tuples(st.floats(-200, 200), st.floats(0, 50)), max_size=12)


def aged(periods, life=1.0, temperature_c=25):
    battery = Ageing(100, life, temperature_c, EARLY)
    for p_kw, hours in periods:
        battery.add(p_kw, hours)
    return battery


def test_a_thousand_hours_at_half_c_match_the_published_law():
    # 1,000 Ah through the cell: 31,630 x exp(-31,514.85 / 2,478.82) x 1,000^0.55 = 4.2525%.
    battery = aged([(50, 0.25), (-50, 0.25)] * 2000)
    assert battery.life == pytest.approx(0.9425 * (1 - 4.2525 / 20), abs=1e-4)
    assert battery.usable_share == pytest.approx(0.8 + 0.2 * battery.life)


def test_losses_at_two_rates_add_as_equivalent_throughput():
    # 1,000 Ah at 2C alone lose exp(370.3 x 1.5 / 2,478.82) = 1.25117 times as much as at C/2.
    loss_percent = 4.2525 * (1 + 1.25117 ** (1 / 0.55)) ** 0.55
    assert aged([(50, 1000), (200, 250)]).life == pytest.approx(0.9425 * (1 - loss_percent / 20), abs=1e-4)


def test_heat_ages_faster():
    # exp(31,514.85 / 8.314 x (1 / 298.15 - 1 / 318.15)) = 2.2238
    assert aged([(50, 1000)], temperature_c=45).life == pytest.approx(0.9425 * (1 - 2.2238 * 4.2525 / 20), abs=1e-4)


@pytest.mark.parametrize("life", [1, 0.95, 0.9425, 0.8, 0])
def test_rest_costs_nothing_and_first_use_costs_only_the_rest_of_the_film(life):
    assert aged([(0, 100)], life).life == life
    assert aged([(1, 1e-6)], life).life == pytest.approx(min(life, 1 - EARLY), abs=1e-6)


def test_a_worn_out_battery_stays_at_no_life():
    battery = aged([(100, 1e5)])
    assert (battery.life, battery.usable_share) == (0, 0.8)


@given(PERIODS, PERIODS, st.floats(0, 1))
def test_life_only_falls_whatever_the_order_and_can_be_resumed_from_its_value(first, second, life):
    halfway, end = aged(first, life).life, aged(first + second, life).life
    assert 0 <= end <= halfway + 1e-12 <= life + 2e-12
    assert aged(second + first, life).life == pytest.approx(end, abs=1e-9)
    assert aged(second, halfway).life == pytest.approx(end, abs=1e-9)
