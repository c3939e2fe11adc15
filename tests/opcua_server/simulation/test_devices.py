import copy
import pickle
from itertools import pairwise
from math import exp

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opcua_server.simulation.plant import SimulatedPlant
from plcconfig.sections.device_profiles import PROFILES, DeviceProfile
from plcconfig.sections.simulation import Simulation
from plcconfig.signals import Setpoints
from plcconfig.toml_file.render import render
from sunkeel import load_project
from tests.support import NOON_S, utility

IDLE = Setpoints(6600, 0, (0, 0))
DISCHARGE = IDLE._replace(units_kw=(0, 1000))
SCANS_S = [0.05, 0.25, 1, 2]


def plant(sunshine_kw, scan_s=1, load_kw=None, **keys):
    """An ideal plant but for these keys of [simulation]."""
    project = utility(control__scan_s=scan_s, **{f"simulation__{key}": value for key, value in keys.items()})
    return SimulatedPlant(project, NOON_S, sunshine_kw, load_kw=load_kw)


def run(simulated, *setpoints):
    """The truth and what is shown, for each scan. The last setpoints hold to the end."""
    truths, shown = [], []
    while not simulated.has_ended:
        truths.append(simulated.step(setpoints[min(len(truths), len(setpoints) - 1)]))
        shown.append(simulated.measure(truths[-1]))
    return truths, shown


def battery_kw(scans):
    return [scan.units[1].p_kw for scan in scans]


def test_every_figure_of_a_profile_has_a_key():
    assert set(DeviceProfile._fields) - set(Simulation.model_fields) == {"house_load"}


def test_a_key_overrides_its_profile_even_with_zero():
    parameters = utility(simulation__devices="harsh", simulation__pv_step=0).parameters
    shown = [parameters[f"simulation.{key}"] for key in ("pv_step", "pv_lag_s", "site_load_kw")]
    assert [(each.value, each.is_automatic) for each in shown] == [(0, False), (2, True), (66, True)]


def test_a_written_project_leaves_the_figures_to_its_profile(tmp_path):
    (path := tmp_path / "plant.toml").write_text(render(utility()), encoding="utf-8")
    assert "# available_missing = false" in path.read_text(encoding="utf-8")
    assert load_project(path, {"simulation.devices": "harsh"}).simulation.profile == PROFILES["harsh"]


@pytest.mark.parametrize("scan_s", SCANS_S)
@pytest.mark.parametrize(("dead_s", "lag_s"), [(0.33, 0), (0, 0.7), (1, 0.5), (2.47, 0.9)])
def test_a_step_follows_the_dead_time_and_the_lag_at_any_scan_time(scan_s, dead_s, lag_s):
    def energy(time_s):
        acting_s = max(time_s - dead_s, 0)
        return 1000 * (acting_s - (lag_s and lag_s * (1 - exp(-acting_s / lag_s))))

    scans = round(6 / scan_s)
    truths, _ = run(plant([0] * scans, scan_s, storage_dead_time_s=dead_s, storage_lag_s=lag_s), DISCHARGE)
    means_kw = [(energy((scan + 1) * scan_s) - energy(scan * scan_s)) / scan_s for scan in range(scans)]
    assert battery_kw(truths) == pytest.approx(means_kw, abs=1e-4)


def test_the_dead_time_adds_to_the_delay_in_scans():
    truths, _ = run(plant([0] * 5, delay_scans=3, storage_dead_time_s=0.25), DISCHARGE)
    assert battery_kw(truths) == pytest.approx([0, 0, 750, 1000, 1000])


def test_storage_slews_at_its_share_of_the_rating_both_ways():
    truths, _ = run(plant([0] * 10, storage_slew_per_s=0.1), *[DISCHARGE] * 5, IDLE)
    changes_kw = np.diff(battery_kw(truths))
    assert changes_kw[[0, 1, 5, 6]] == pytest.approx([264, 264, -264, -264])
    assert battery_kw(truths)[4::5] == pytest.approx([1000, 0])


def test_setpoints_are_rounded_to_a_step_and_then_miss_by_the_gain_error():
    keys = {f"{device}_step": 0.01 for device in ("storage", "pv", "reactive")}
    keys |= {"storage_gain_error": -0.1, "pv_gain_error": 0.02, "reactive_gain_error": 0.5}
    (truth,), _ = run(plant([4000], **keys), Setpoints(1010, -300, (1320, -1000)))
    assert truth.pv_kw == pytest.approx(15 * 66 * 1.02)
    assert truth.pcc_q_kvar == pytest.approx(-10 * 29.04 * 1.5)
    assert [unit.p_kw for unit in truth.units] == pytest.approx([1188, -38 * 26.4 * 0.9])


def test_no_gain_error_takes_a_device_past_its_rating():
    (truth,), _ = run(plant([0], storage_gain_error=0.2, reactive_gain_error=0.2), Setpoints(0, 2904, (-1320, 2640)))
    assert (truth.pcc_q_kvar, *(unit.p_kw for unit in truth.units)) == pytest.approx((2904, -1320, 2640))


def test_a_lowered_pv_limit_starts_from_the_output_and_not_from_the_rating():
    truths, _ = run(plant([3000] * 2, pv_lag_s=1), IDLE._replace(pv_limit_kw=2000))
    assert [truth.pv_kw for truth in truths] == pytest.approx([2000 + 1000 * (exp(-t) - exp(-t - 1)) for t in (0, 1)])


def test_the_pv_limit_falls_at_once_and_rises_at_its_gradient():
    low = IDLE._replace(pv_limit_kw=1000)
    truths, _ = run(plant([4000] * 5, pv_slew_per_s=0.02), low, IDLE, IDLE, IDLE, low)
    pv_kw = [truth.pv_kw for truth in truths]
    assert (pv_kw[0], *np.diff(pv_kw[1:4]), pv_kw[4]) == pytest.approx((1000, 132, 132, 1000))


@pytest.mark.parametrize("devices", ["typical", "harsh"])
def test_unlimited_pv_is_exactly_the_sun(devices):
    sunshine_kw = [0, 10.1, 3000.7, 6599.9, 6600, 6600, 200.3, 0]
    truths, _ = run(plant(sunshine_kw, devices=devices), IDLE)
    assert [truth.pv_kw for truth in truths] == [truth.pv_available_kw for truth in truths] == sunshine_kw


def test_the_sun_moves_within_a_scan():
    """It crosses the limit half way through the middle scan, so a triangle of 100 kW and half a scan is cut off."""
    truths, _ = run(plant([800, 1000, 1200], storage_lag_s=1), IDLE._replace(pv_limit_kw=1000))
    assert truths[1].pv_kw == pytest.approx(975)


@pytest.mark.parametrize("scan_s", SCANS_S)
@pytest.mark.parametrize(("period_s", "age_s"), [(0.2, 0.1), (1, 0.25), (3, 1)])
def test_a_reading_is_older_by_half_to_one_and_a_half_periods_than_its_age(scan_s, period_s, age_s):
    """The sun rises by 5 kW a second, so a reading tells the middle of its period. The clock may err by 1%."""
    scans = round(600 / scan_s)
    sunshine_kw = [5 * (scan + 0.5) * scan_s for scan in range(scans)]
    _, shown = run(plant(sunshine_kw, scan_s, pcc_meter_period_s=period_s, pcc_meter_age_s=age_s), IDLE)
    ages_s = [(scan + 1) * scan_s - each.pcc_p_kw / 5 for scan, each in enumerate(shown)][scans // 30 : -1]
    assert min(ages_s) == pytest.approx(age_s + period_s / 2, abs=0.01 + 0.03 * period_s)
    assert max(ages_s) == pytest.approx(age_s + 1.5 * period_s, abs=0.01 + 0.03 * period_s)


def test_each_meter_has_its_own_age():
    simulated = plant([2000] * 4, pcc_meter_age_s=0.25, pv_meter_age_s=1, unit_meter_age_s=1.5)
    truths, shown = run(simulated, IDLE, Setpoints(1600, 0, (0, 1000)))
    assert [each.pcc_p_kw for each in shown] == pytest.approx([2000, 2450, 2600, 2600])
    assert [each.pv_kw for each in shown] == pytest.approx([2000, 2000, 1600, 1600])
    assert battery_kw(shown) == pytest.approx([0, 0, 500, 1000])
    assert shown[3].units[1].soc == truths[2].units[1].soc


def test_a_slow_meter_holds_its_reading_noise_and_all():
    _, shown = run(plant([1000] * 500, pcc_meter_period_s=5, pcc_meter_noise=0.01), IDLE)
    assert sum(a.pcc_p_kw != b.pcc_p_kw for a, b in pairwise(shown)) == pytest.approx(100, abs=2)


def test_a_meters_noise_adds_to_the_noise_of_all_meters_in_squares():
    _, shown = run(plant([1000] * 4000, pcc_meter_noise=0.004, meter_noise=0.003), IDLE)
    deviations_kw = np.std([(each.pcc_p_kw, each.pv_kw) for each in shown], axis=0)
    assert deviations_kw == pytest.approx([5, 3], rel=0.05)


def test_the_soc_drifts_and_is_then_shown_in_steps():
    _, shown = run(plant([0] * 100, soc_step=0.01, soc_drift_per_h=0.72), IDLE)  # 1% in 50 s
    assert [shown[scan].units[1].soc for scan in (0, 24, 26, 74, 76)] == pytest.approx([0.45, 0.45, 0.46, 0.46, 0.47])


@pytest.mark.parametrize(
    ("keys", "available_kw"),
    [
        ({"devices": "harsh"}, None),
        ({"devices": "harsh", "available_missing": False, "available_error": 0.1}, 1100),
        ({"devices": "typical", "available_signal": False}, None),
    ],
)
def test_the_estimate_of_available_power(keys, available_kw):
    _, (shown,) = run(plant([1000], pv_meter_noise=0, **keys), IDLE)
    assert shown.pv_available_kw == pytest.approx(available_kw)


def test_a_derated_battery_stops_at_what_is_left_and_a_supercapacitor_does_not():
    asked = [IDLE._replace(units_kw=(1320, kw)) for kw in (2640, 500, -2640)]
    truths, _ = run(plant([0] * 3, derated_time=1, derating=0.75), *asked)
    assert battery_kw(truths) == pytest.approx([660, 500, -660])
    assert truths[0].units[0].p_kw == pytest.approx(1320)


def test_a_battery_derates_for_its_share_of_the_time():
    asked = [IDLE._replace(units_kw=(0, kw)) for kw in (20, -20) * 20_000]
    truths, _ = run(plant([0] * 40_000, 10, derated_time=0.25, derating=1), *asked)
    assert battery_kw(truths).count(0) / 40_000 == pytest.approx(0.25, abs=0.05)


def test_the_transformer_and_the_load_lie_behind_the_meter():
    """5,000 kVA on a 6,000 kVA transformer is 25/36 of its rated loss."""
    keys = {"transformer_no_load_loss": 0.001, "transformer_load_loss": 0.009, "transformer_reactance_pu": 0.06}
    (truth,), (shown,) = run(plant([4800], site_load_kw=500, **keys), IDLE._replace(q_kvar=1400))
    assert (truth.pv_kw, truth.pcc_p_kw, truth.pcc_q_kvar) == pytest.approx((4800, 4800 - 6 - 37.5 - 500, 1400 - 250))
    assert truth.pcc_v_pu == pytest.approx(utility().grid.voltage_pu(4256.5, 1150))
    assert shown == truth


def test_a_load_series_takes_the_steady_loads_place_and_ends_the_plant():
    truths, _ = run(plant([1000] * 9, load_kw=[0, 300, 1500], site_load_kw=50), IDLE)
    assert [truth.pcc_p_kw for truth in truths] == [1000, 700, -500]


def test_the_source_wanders_slowly_by_its_standard_deviation():
    truths, _ = run(plant([0] * 30_000, 10, source_wander_pu=0.004), IDLE)
    v_pu = np.array([truth.pcc_v_pu for truth in truths])
    assert (v_pu.mean(), v_pu.std()) == pytest.approx((1, 0.004), abs=0.0005)
    assert np.corrcoef(v_pu[30:], v_pu[:-30])[0, 1] == pytest.approx(exp(-1), abs=0.08)  # 300 s apart


@pytest.mark.parametrize("devices", ["typical", "harsh"])
def test_a_seed_repeats_and_a_copy_goes_on_alike(devices):
    def started(seed):
        simulated = plant(list(range(1000, 1400, 10)), load_kw=[70.0] * 40, devices=devices, seed=seed)
        simulated.measure(simulated.step(DISCHARGE))
        return simulated

    first = started(1)
    alike = started(1), copy.deepcopy(first), pickle.loads(pickle.dumps(first))
    expected = run(first, IDLE)
    assert [run(each, IDLE) for each in alike] == [expected] * 3
    assert run(started(2), IDLE)[1] != expected[1]


def floats(low, high):
    return st.floats(low, high, allow_subnormal=False)


SETPOINTS = st.builds(Setpoints, floats(-100, 7000), floats(-4000, 4000), st.tuples(*[floats(-3000, 3000)] * 2))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.sampled_from(["typical", "harsh"]),
    st.sampled_from([*SCANS_S, 10]),
    st.integers(0, 1000),
    st.lists(st.tuples(floats(0, 6600), floats(0, 2000), SETPOINTS), min_size=1, max_size=30),
)
def test_energy_balances_and_every_power_keeps_to_its_rating(devices, scan_s, seed, scans):
    sunshine_kw, load_kw, setpoints = zip(*scans, strict=True)
    keys = {"transformer_no_load_loss": 0.002, "transformer_load_loss": 0.012, "transformer_reactance_pu": 0}
    truths, _ = run(plant(sunshine_kw, scan_s, load_kw, devices=devices, seed=seed, **keys), *setpoints)
    for truth, sun_kw, used_kw in zip(truths, sunshine_kw, load_kw, strict=True):
        made_kw = truth.pv_kw + sum(unit.p_kw for unit in truth.units)
        loss_kw = 12 + 72 * (made_kw**2 + truth.pcc_q_kvar**2) / 6000**2
        assert truth.pcc_p_kw == pytest.approx(made_kw - loss_kw - used_kw, abs=1e-6)
        assert -1e-9 <= truth.pv_kw <= sun_kw
        assert abs(truth.pcc_q_kvar) <= 2904 + 1e-6
        assert abs(truth.units[0].p_kw) <= 1320
    drawn_kwh = sum(kw / 0.91 if kw > 0 else kw * 0.91 for kw in battery_kw(truths)) * scan_s / 3600
    assert (0.45 - truths[-1].units[1].soc) * 5500 == pytest.approx(drawn_kwh, abs=1e-6)
