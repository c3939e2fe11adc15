import numpy as np
import pytest

from sunkeel.control.derating import Derating
from sunkeel.control.strategy import Capacity

WHOLE = Capacity(1000.0, 1000.0, 800.0)


def asked_for(derating, wanted_kw, gives, scans, imbalance_kw=0.0):
    """Asks a unit of 1,000 kW for as much of `wanted_kw` as it is trusted with. Returns what it last gave."""
    for _ in range(scans):
        charge_kw, discharge_kw, _ = derating.narrowed(WHOLE)
        derating.asked(setpoint_kw := float(np.clip(wanted_kw, -charge_kw, discharge_kw)))
        derating.delivered(gives(setpoint_kw), imbalance_kw, 4, True)
    return gives(setpoint_kw)


def up_to(most_kw):
    return lambda setpoint_kw: float(np.clip(setpoint_kw, -most_kw, most_kw))


@pytest.fixture
def unit():
    return Derating(1000.0, 1.0)


def test_a_derated_unit_is_used_as_far_as_it_goes_and_asked_for_little_more(unit):
    assert asked_for(unit, 900, up_to(400), 600) == 400
    assert unit.narrowed(WHOLE)[:2] == (1000, pytest.approx(1.05 * 400 + 15))
    assert (unit.is_derated, unit.is_dead) == (True, False)


def test_it_is_trusted_again_within_two_minutes_of_recovering(unit):
    asked_for(unit, -900, up_to(400), 60)
    assert asked_for(unit, -900, up_to(1000), 120) == -900


def test_a_unit_that_gives_nothing_is_dead_until_it_works_again(unit):
    asked_for(unit, 500, up_to(0), 20)
    assert unit.is_dead
    assert asked_for(unit, 500, up_to(1000), 120) == 500
    assert not unit.is_dead


def test_a_share_of_every_setpoint_is_no_ceiling(unit):
    assert asked_for(unit, 900, lambda setpoint_kw: 0.8 * setpoint_kw, 1800) == pytest.approx(720)


def test_one_false_reading_derates_nothing(unit):
    asked_for(unit, 900, up_to(1000), 30)
    asked_for(unit, 900, up_to(0), 1, imbalance_kw=900)
    assert not unit.is_derated


def test_a_late_answer_derates_nothing(unit):
    asked_for(unit, 900, up_to(0), 3)
    asked_for(unit, 900, up_to(1000), 30)
    assert not unit.is_derated


def test_a_meter_that_has_shown_itself_to_be_slow_is_given_more_time(unit):
    asked_for(unit, 900, up_to(1000), 30)
    asked_for(unit, 100, lambda _: 900.0, 10)
    asked_for(unit, 100, up_to(1000), 30)
    asked_for(unit, 900, up_to(100), 10)
    assert not unit.is_derated
    asked_for(unit, 900, up_to(100), 10)
    assert unit.is_derated
