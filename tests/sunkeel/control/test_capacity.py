import pytest

from plcconfig.signals import UnitReading
from sunkeel.control.capacity import CapacityTracker
from tests.support import utility


def tracker(**overrides):
    """A 1,320 kW supercapacitor whose tapers run from 1,000 to 1,100 V and from 1,800 to 2,000 V."""
    project = utility(
        storage__supercap__voltage_min_v=1000,
        storage__supercap__voltage_max_v=2000,
        control__voltage_threshold_low=1.1,
        control__voltage_threshold_high=0.9,
        **{"storage__supercap__resistance_ohm": 0, **overrides},
    )
    return CapacityTracker(project.storage["supercap"], project.control)


def test_each_direction_tapers_alone_and_stays_shut_until_the_safe_band():
    unit = tracker()
    for volts, charge_kw, discharge_kw in [
        (1500, 1320, 1320),
        (1050, 1320, 660),
        (1000, 1320, 0),
        (1050, 1320, 0),
        (1100, 1320, 1320),
        (1050, 1320, 660),
        (1950, 330, 1320),
        (2000, 0, 1320),
        (1850, 0, 1320),
        (1800, 1320, 1320),
    ]:
        assert unit.update(UnitReading(0, 0.6, volts))[:2] == pytest.approx((charge_kw, discharge_kw)), volts


def test_the_energy_left_to_an_soc_limit_is_spread_over_four_scans():
    # 0.001 of 250 kWh is 900 kW·s, or 225 kW for four scans.
    assert tracker().update(UnitReading(0, 0.251, 1500)).discharge_kw == pytest.approx(225 * 0.98)
    assert tracker().update(UnitReading(0, 0.949, 1500)).charge_kw == pytest.approx(225 / 0.98)


@pytest.mark.parametrize(("soc", "expected"), [(0.1, (1320, 0)), (0.99, (0, 1320))])
def test_outside_its_soc_range_a_unit_may_only_move_back(soc, expected):
    assert tracker().update(UnitReading(0, soc, 1500))[:2] == expected


def test_the_rest_voltage_is_the_terminal_voltage_without_the_resistive_drop():
    # 980 kW out draws 1,000 kW, which is 1,000 A at 1,000 V, and drops 50 V over 50 mΩ.
    capacity = tracker(storage__supercap__resistance_ohm=0.05).update(UnitReading(980, 0.6, 1000))
    assert capacity.rest_v == pytest.approx(1050)
