import numpy as np
import pytest

from opcua_server.simulation.plant import SimulatedPlant
from sunkeel import simulate
from sunkeel.control.controller import Controller
from sunkeel.control.strategy import Bound
from tests.sunkeel.control.scans import planned, seen
from tests.support import preset, series, utility

PUBLISHED = {"control__strategy": "two-level"}


@pytest.mark.parametrize(
    ("pv_kw", "plan_kw", "setpoints_kw", "unmet_kw", "bound"),
    [
        (3050, (0, 0), (0, 0), 0, Bound.SCHEDULE),
        (3000, (20, -80), (20, -80), 0, Bound.SCHEDULE),
        (2500, (0, 0), (400, 0), 0, Bound.RAMP),
        (3500, (0, 0), (-400, 0), 0, Bound.RAMP),
        (3000, (0, -500), (400, -500), 0, Bound.RAMP),
        (2000, (0, 0), (660, 240), 0, Bound.RAMP),
        (500, (0, 0), (660, 1320), 420, Bound.EQUIPMENT),
    ],
)
def test_one_scan_after_3000_kw_with_half_of_each_rating(pv_kw, plan_kw, setpoints_kw, unmet_kw, bound):
    project = utility(**PUBLISHED, control__mu=0.5, storage__battery__soc_initial=0.7)
    controller = Controller(project)
    controller.decide(seen(project, 3000), planned(project))
    decision = controller.decide(seen(project, pv_kw), planned(project, *plan_kw, q_kvar=-300))
    assert decision.setpoints.units_kw == pytest.approx(setpoints_kw)
    assert (decision.setpoints.q_kvar, decision.unmet_kw, decision.bound) == (-300, pytest.approx(unmet_kw), bound)


@pytest.mark.parametrize(
    ("k1", "k2", "expected_kw"), [(0, 0, (0, 0)), (0.1, 1, (-37.644, 14.786)), (9, 9, (-39.6, 79.2))]
)
def test_each_unit_drifts_to_its_reference_voltage_within_its_budget(k1, k2, expected_kw):
    # The supercapacitor is 2156·(0.6 − √0.6) = −376.44 V off, and the battery 207·0.05/0.7 = 14.786 V.
    project = utility(**PUBLISHED, control__k1=k1, control__k2=k2)
    decision = Controller(project).decide(seen(project, 3000, socs=(0.36, 0.5)), planned(project))
    assert decision.setpoints.units_kw == pytest.approx(expected_kw, abs=0.001)


def test_a_plan_that_a_full_battery_cannot_follow_does_not_move_the_supercapacitor():
    project = utility(**PUBLISHED, control__k2=0)
    decision = Controller(project).decide(seen(project, 6000, socs=(0.6, 0.95)), planned(project, 0, -1300))
    assert decision.setpoints.units_kw == pytest.approx((0, 0))


def test_with_no_delay_it_holds_its_limit_whenever_storage_has_the_capacity():
    trace = simulate(utility(**PUBLISHED, simulation__delay_scans=0)).trace.columns
    step_kw = abs(trace["pcc_p_kw"][10:] - trace["pcc_p_kw"][:-10])
    had_capacity = trace["scan_unmet_kw"][9:-1] == 0
    assert (abs(trace["pv_kw"][10:] - trace["pv_kw"][:-10]) > 100).sum() > 5000
    assert had_capacity.mean() > 0.98
    assert step_kw[had_capacity].max() <= 100 + 1e-6


def bench(pv, **overrides):
    return simulate(preset("lab-6600w", **PUBLISHED, schedule__enabled=False, **overrides), pv).trace.columns


def test_bench_supercapacitor_drains_with_13_w_to_spare_and_recovers_with_40_w():
    cloud_then_calm = series((60, 3.0), (3540, 2.0))
    draining = bench(cloud_then_calm, control__mu=0.99)["supercap_soc"]
    recovering = bench(cloud_then_calm, control__mu=0.97)["supercap_soc"]
    # Over 1,000 s, against a loss of 25 W, out of 250 Wh.
    assert draining[1500] - draining[500] == pytest.approx((13.2 * 0.98 - 25) * 1000 / 3600 / 250, rel=0.01)
    assert recovering[1500] - recovering[500] == pytest.approx((39.6 * 0.98 - 25) * 1000 / 3600 / 250, rel=0.01)


@pytest.mark.parametrize("delay_scans", [1, 3])
def test_bench_battery_rises_6_v_under_1600_w_and_tapers_near_the_top_without_oscillating(delay_scans):
    project = preset(
        "lab-6600w", **PUBLISHED, control__k2=0, control__ramp_limit_kw=10, simulation__delay_scans=delay_scans
    )
    plant, controller = SimulatedPlant(project, 0, [3.0] * 9000), Controller(project)
    setpoints, readings = project.idle_setpoints, []
    while not plant.has_ended:
        now = plant.step(setpoints)
        setpoints = controller.decide(now, planned(project, 0, -1.6)).setpoints
        readings.append(now.units[1])
    p_kw, soc, volts = np.array(readings).T
    assert volts[delay_scans] - volts[0] == pytest.approx(6, abs=0.6)
    assert p_kw[soc < 0.7][delay_scans:] == pytest.approx(-1.6)
    assert -1.0 < p_kw[soc > 0.9][0] < -0.3
    assert np.diff(p_kw[delay_scans:]).min() > -0.02
    assert volts.max() < 116


def test_bench_battery_takes_over_when_the_supercapacitor_reaches_89_v():
    trace = bench(series((10, 3.0), (200, 1.8)), storage__supercap__soc_initial=0.27, storage__battery__soc_initial=0.7)
    exhausted = np.argmax(trace["supercap_v"] < 89.6)
    assert trace["supercap_p_kw"][12] > 1.0
    assert abs(trace["battery_p_kw"][12]) < 0.01
    assert trace["battery_p_kw"][exhausted] > 2 * trace["supercap_p_kw"][exhausted]
    assert trace["supercap_v"].min() == pytest.approx(89, abs=0.5)
