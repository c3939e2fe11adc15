import pytest

from sunkeel.studies.profit import net_profit
from tests.support import preset

BATTERY, SUPERCAP = 100 * 570, 17 * 5800
INVESTMENT = BATTERY + SUPERCAP + 450 * 105 + 750 * 1150
DAY = {
    "exported_kwh": 3010,
    "site_load_kwh": 0,
    "banked_kwh": -10,
    "ramp_excess_kwh": 20,
    "battery_weighted_cycles": 0,
    "supercap_equivalent_cycles": 0,
}
INCOME = 365 * (3000 * 0.13 - 20 * 1.3) - 0.005 * INVESTMENT


def test_the_papers_plant_with_storage_that_dies_of_age():
    annuity = (1 - 1.02**-25) / (1 - 1 / 1.02)
    expected = INCOME * annuity - (BATTERY + SUPERCAP) * (1.02**-9 + 1.02**-19) - INVESTMENT
    assert net_profit(preset("commercial-750kw"), DAY, 1) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("cycles", "batteries", "supercaps"),
    [
        ({"battery_weighted_cycles": 2}, 6, 2),  # 3,000 cycles last 4.11 years
        ({"supercap_equivalent_cycles": 300}, 2, 54),  # 50,000 cycles last 0.457 years
    ],
)
def test_cycling_brings_replacements_forward(cycles, batteries, supercaps):
    expected = 25 * INCOME - batteries * BATTERY - supercaps * SUPERCAP - INVESTMENT
    project = preset("commercial-750kw", economics__discount_rate=0)
    assert net_profit(project, DAY | cycles, 1) == pytest.approx(expected)


def test_nothing_is_replaced_as_the_plant_closes():
    project = preset("commercial-750kw", economics__discount_rate=0, economics__life_years=20)
    assert net_profit(project, DAY, 1) == pytest.approx(20 * INCOME - BATTERY - SUPERCAP - INVESTMENT)
