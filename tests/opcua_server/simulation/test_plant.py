import pytest

from opcua_server.simulation.plant import SimulatedPlant
from plcconfig.signals import Setpoints
from tests.support import NOON_S, utility

IDLE = Setpoints(6600, 0, (0, 0))


def plant(sunshine_kw, **overrides):
    return SimulatedPlant(utility(**overrides), NOON_S, sunshine_kw)


def test_the_pcc_carries_pv_plus_storage_at_the_grids_voltage():
    seen = plant([3000]).step(Setpoints(6600, -1000, (-200, 1200)))
    assert (seen.pcc_p_kw, seen.pcc_q_kvar, seen.pcc_f_hz) == (4000, -1000, 50)
    assert seen.pcc_v_pu == pytest.approx(1.009037, abs=1e-5)


@pytest.mark.parametrize(("limit_kw", "pv_kw"), [(6600, 3000), (1000, 1000), (-5, 0)])
def test_a_limit_caps_pv_but_not_what_is_available(limit_kw, pv_kw):
    seen = plant([3000]).step(IDLE._replace(pv_limit_kw=limit_kw))
    assert (seen.pv_available_kw, seen.pv_kw, seen.pcc_p_kw) == (3000, pv_kw, pv_kw)


@pytest.mark.parametrize("sign", [1, -1])
def test_reactive_power_stops_at_44_percent_of_the_rating(sign):
    assert plant([0]).step(IDLE._replace(q_kvar=sign * 5000)).pcc_q_kvar == pytest.approx(sign * 2904)


@pytest.mark.parametrize("delay_scans", [0, 1, 2, 3])
def test_an_answer_to_the_sun_acts_after_the_delay(delay_scans):
    sunshine_kw = [0, 100, 200, 300, 400, 500]
    simulated, answer, charged_kw = plant(sunshine_kw, simulation__delay_scans=delay_scans), IDLE, []
    while not simulated.has_ended:
        truth = simulated.step(answer)
        charged_kw.append(-truth.units[1].p_kw)
        answer = IDLE._replace(units_kw=(0, -simulated.measure(truth).pv_kw))
    assert charged_kw == ([0] * delay_scans + sunshine_kw)[:6]


def test_time_advances_by_one_scan_until_the_sunshine_ends():
    simulated = plant([0, 0, 0], control__scan_s=0.5)
    assert [simulated.step(IDLE).time_s - NOON_S for _ in range(3)] == [0, 0.5, 1]
    assert simulated.has_ended
