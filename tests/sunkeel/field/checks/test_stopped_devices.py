"""A PLC in STOP, on sample sequences of one scan a second."""

from math import nan

import numpy as np
import pytest

from opcua_server.simulation.plant import SimulatedPlant
from plcconfig.signals import Quality, Sample, measurement_tags
from sunkeel import InputError
from sunkeel.field.checks.health import FieldHealth
from tests.sunkeel.control.scans import seen
from tests.support import NOON_S, utility

PLC = {"servers.plc.endpoint": "hosted", "servers.plc.user": "plc"}
BATTERY = ("battery.p_kw", "battery.soc", "battery.v", "battery.setpoint_kw")
TWO = PLC | {"servers.bess.endpoint": "hosted", "servers.bess.user": "bess"}
TWO |= {f"tags.{tag}.server": "bess" for tag in BATTERY}
COUNTED = TWO | {"tags.bess.life.server": "bess", "servers.bess.life_counter": "bess.life"}
NIGHT = dict(zip(measurement_tags(utility().storage), seen(utility(), 0).tag_values(), strict=True))
DAY = NIGHT | dict.fromkeys(("pv.available_kw", "pv.p_kw", "pcc.p_kw"), 3000.0)


def assessed(settings, scans, written=None):
    """A scan of None is one without a link."""
    project = utility(**settings)
    health, found = FieldHealth(project), []
    for second, values in enumerate(scans):
        health.asked(written or {})
        samples = dict.fromkeys(project.tags_of("input"), Sample(nan, Quality.BAD if values else Quality.NO_LINK))
        found.append(health.assess(second, second, samples | {tag: Sample(v) for tag, v in (values or {}).items()}))
    return found


def stopped(found):
    return [second for second, each in enumerate(found) if each.samples["status.device_stopped"].value]


def counting(counts):
    return [NIGHT | {"bess.life": count} for count in counts]


def wandering(base, tag, sigma, count, seed=1):
    return [base | {tag: base[tag] + each} for each in np.random.default_rng(seed).normal(0, sigma, count)]


def test_a_counter_that_stands_still_loses_its_own_servers_devices_until_it_moves():
    found = assessed(COUNTED, counting([1, 2, 3, *[4] * 10, 5, 6]))
    assert stopped(found) == list(range(8, 13))
    assert (found[8].samples["battery.soc"].quality, found[8].samples["pcc.p_kw"].quality) == (Quality.STALE, 0)
    assert [found[at].samples["battery.lost"].value for at in (7, 8, 12, 13)] == [False, True, True, False]
    assert found[8].seen is not None


@pytest.mark.parametrize("counts", [[2**32 - 2, 2**32 - 1, 0, 1] * 5, [0, 0, 1, 1] * 5, range(9, -11, -1)])
def test_a_counter_may_wrap_toggle_or_count_down(counts):
    found = assessed(COUNTED, counting(counts))
    assert stopped(found) == []
    assert not any(each.samples["bess.life"].quality for each in found)


def test_a_slow_counter_needs_only_a_longer_timeout():
    counts = counting([second // 60 for second in range(200)])
    assert stopped(assessed(COUNTED | {"servers.bess.life_timeout_s": 90}, counts)) == []


def test_a_counter_that_never_moved_or_cannot_be_read_is_stopped():
    assert stopped(assessed(COUNTED, counting([7] * 8))) == [5, 6, 7]
    assert stopped(assessed(COUNTED, [NIGHT] * 8)) == [5, 6, 7]


def test_a_lost_link_neither_stops_a_device_nor_revives_one():
    assert stopped(assessed(COUNTED, [*counting([1, 2]), *[None] * 20, *counting([2, 3])])) == []
    assert stopped(assessed(COUNTED, [*counting([1] * 7), None, *counting([1])])) == [5, 6, 7, 8]


@pytest.mark.parametrize(
    ("counter", "words"),
    [("bess.lif", "there is no tag"), ("battery.setpoint_kw", "not a wired input"), ("pv.p_kw", "server 'plc'")],
)
def test_a_counter_must_be_an_input_of_its_server(counter, words):
    with pytest.raises(InputError, match=f"servers.bess.life_counter: .*{words}"):
        utility(**COUNTED | {"servers.bess.life_counter": counter})


@pytest.mark.parametrize(
    ("base", "tag", "sigma"), [(NIGHT, "pcc.v_pu", 1e-3), (NIGHT, "pcc.f_hz", 0.01), (DAY, "pv.available_kw", 30)]
)
def test_without_a_counter_a_restless_plant_that_stands_still_is_stopped_each_time(base, tag, sigma):
    moving = wandering(base, tag, sigma, 30)
    found = assessed(PLC, [*moving, *[moving[-1]] * 100] * 2)
    assert stopped(found) == [*range(49, 130), *range(179, 260)]
    assert (found[49].seen, found[130].seen is None) == (None, False)


def test_a_slow_gateway_is_given_ten_times_its_period():
    updates = wandering(NIGHT, "pcc.v_pu", 1e-3, 20)
    assert stopped(assessed(PLC, [each for each in updates for _ in range(30)] + [updates[-1]] * 300))[0] == 570 + 300


def test_a_plant_that_was_stopped_from_the_start_is_found_by_the_sun_or_by_a_setpoint():
    assert stopped(assessed(PLC, [DAY] * 400))[0] == 300
    assert stopped(assessed(PLC, [DAY] * 40, {"pv.limit_kw": 2000}))[0] == 30
    assert stopped(assessed(PLC, [NIGHT] * 40, {"battery.setpoint_kw": 500}))[0] == 30
    assert stopped(assessed(TWO, [NIGHT | {"battery.p_kw": 500}] * 40, {"battery.setpoint_kw": 0}))[0] == 30


def test_one_that_was_stopped_at_night_and_is_asked_for_nothing_is_found_within_a_day():
    health, samples = FieldHealth(utility(**PLC)), {tag: Sample(value) for tag, value in NIGHT.items()}
    assert stopped([health.assess(0, 3600 * hour, samples) for hour in range(22)]) == [20, 21]


def test_a_device_that_only_ignored_its_setpoint_is_tried_again():
    found = assessed(PLC, [NIGHT] * 340, {"battery.setpoint_kw": 500})
    assert [second for second in stopped(found) if found[second].seen] == list(range(316, 330))


def test_a_tripped_unit_on_a_server_of_its_own_is_not_stopped():
    assert stopped(assessed(TWO, [NIGHT] * 400, {"battery.setpoint_kw": 500})) == []


def test_a_dead_grid_a_frequency_ramp_and_a_coarse_voltage_may_all_come_to_rest():
    dead = [*wandering(NIGHT, "pcc.v_pu", 1e-3, 30), *[NIGHT | {"pcc.v_pu": 0.0}] * 400]
    ramp = [NIGHT | {"pcc.f_hz": 50 + 0.01 * min(second, 60)} for second in range(400)]
    coarse = [NIGHT | {"pcc.v_pu": 1 + 0.0025 * (second < 100 and second % 2)} for second in range(400)]
    assert [stopped(assessed(PLC, scans)) for scans in (dead, ramp, coarse)] == [[], [], []]


@pytest.mark.parametrize(("settings", "last_sun_kw"), [({}, 3000), ({}, 0), (PLC, 0)])
def test_an_ideal_plant_may_come_to_rest_after_clouds(settings, last_sun_kw):
    project = utility(storage__supercap__leakage_kw=0, storage__battery__leakage_kw=0)
    plant = SimulatedPlant(project, NOON_S, [*np.random.default_rng(1).uniform(1000, 5000, 60), *[last_sun_kw] * 900])
    scans = [plant.readings(plant.step(project.idle_setpoints)) for _ in range(960)]
    assert scans[100] == scans[-1]
    assert stopped(assessed(settings, scans)) == []
