from dataclasses import replace

import numpy as np
import pytest

from sunkeel import Series, simulate
from sunkeel.control.strategy import Bound
from sunkeel.studies.sunshine import modelled_day
from tests.sunkeel.control.scans import ONE_SCAN, closed_loop, swings
from tests.support import NOON_S, preset, series, utility


def stretch(project, from_s, to_s):
    day = modelled_day(project).after(from_s)
    return replace(day, values=day.values[: int(to_s - from_s)])


def test_it_cannot_see_the_future():
    project = utility()
    day = stretch(project, NOON_S - 3 * 3600, NOON_S + 3600)
    other = Series(day.start_s, 1.0, np.where(day.times_s < NOON_S, day.values, 0.0))
    first, second = (np.array(list(simulate(project, pv).trace.columns.values())) for pv in (day, other))
    assert np.array_equal(first[:, : 3 * 3600], second[:, : 3 * 3600])
    assert not np.array_equal(first[:, 3 * 3600], second[:, 3 * 3600])


def test_storage_takes_an_upward_step_after_one_scan_and_no_pv_is_curtailed():
    p_kw, _, _, pv_kw, _ = closed_loop(utility(), [1000] * 30 + [2000] * 60)
    assert swings(np.delete(p_kw, 30)).max() <= 100
    assert p_kw[31] <= 1010
    assert pv_kw[30:] == pytest.approx(2000)


def test_the_battery_joins_in_early_only_when_the_supercapacitor_cannot_finish_the_ramp():
    def battery_kw(fall_kw, soc):
        pv = Series(NOON_S, 1.0, np.interp(np.arange(90), [30, 50], [4000, 4000 - fall_kw]))
        project = utility(schedule__enabled=False, control__k2=0, storage__supercap__soc_initial=soc)
        return simulate(project, pv).trace.columns["battery_p_kw"].max()

    # Riding 1,000 kW down at 8.5 kW/s takes 16 kWh. SOC 0.6 has 86 kWh above the lowest, and SOC 0.28 has 7.
    assert battery_kw(1000, 0.6) == 0
    assert battery_kw(1000, 0.28) > 200


def test_reactive_power_holds_the_voltage_when_the_grid_rises_and_export_yields_once_it_runs_out():
    events = {scan: lambda plant, _, pu=pu: setattr(plant, "source_pu", pu) for scan, pu in ((10, 1.02), (150, 1.05))}
    p_kw, q_kvar, v_pu, _, bound = closed_loop(utility(), [3000] * 400, events)
    assert v_pu[[149, -1]] == pytest.approx(1.0092, abs=2e-4)
    assert p_kw[149] == pytest.approx(3000, abs=50)
    assert q_kvar[-1] == pytest.approx(-0.44 * 6600, rel=1e-3)
    assert p_kw[-1] < 1000
    assert bound[-1] == Bound.VOLTAGE


def test_a_small_plant_holds_its_output_down_only_while_the_sky_is_variable():
    cloud = np.interp(np.arange(9000), [600, 630, 660, 690], [750, 400, 400, 750]).tolist()
    p_kw = closed_loop(preset("commercial-750kw"), cloud)[0]
    assert p_kw[599] > 730
    assert p_kw[1500] < 650
    assert p_kw[-1] > 730
    assert closed_loop(preset("commercial-750kw", predictive__caution=0), cloud)[0][1500] > 730


HANDICAPS = [
    {"simulation__delay_scans": 2},
    {"simulation__delay_scans": 3},
    {"simulation__meter_noise": 0.002},
    {"simulation__available_signal": False},
    {"simulation__available_error": 0.1},
]


@pytest.mark.parametrize("handicap", HANDICAPS, ids=str)
def test_with_a_handicap_it_settles_after_a_cloud_and_through_saturation(handicap):
    project = utility(schedule__enabled=False, storage__battery__soc_initial=0.26, **handicap)
    trace = simulate(project, series((100, 5000), (900, 500), (1500, 6600))).trace.columns
    for calm in (slice(900, 1000), slice(2400, 2500)):
        for column in ("pcc_p_kw", "supercap_p_kw", "battery_p_kw"):
            assert np.ptp(np.diff(trace[column][calm])) < (150 if "simulation__meter_noise" in handicap else 10)


@pytest.mark.parametrize("handicap", HANDICAPS, ids=str)
@pytest.mark.parametrize("name", ["utility-6600kw", "commercial-750kw"])
def test_with_a_handicap_it_has_less_ramp_excess_than_both_published_strategies(name, handicap):
    pv = stretch(preset(name), NOON_S, NOON_S + 3600)
    ours, *published = (
        simulate(preset(name, control__strategy=strategy, schedule__enabled=False, **handicap), pv).scores
        for strategy in ("predictive", "two-level", "curtailing")
    )
    assert ours["ramp_excess_kwh"] < min(scores["ramp_excess_kwh"] for scores in published)


def test_a_tripped_inverter_is_bridged_without_overshooting_where_output_was():
    known_kw, first_kw = (closed_loop(utility(), [3000] * 60 + [1500] * 300, None, r)[0] for r in (ONE_SCAN, None))
    assert known_kw[61:].max() <= known_kw[59]
    assert abs(known_kw[62:] - known_kw[61:-1]).max() <= 10  # the limit is 100 kW in 10 s
    assert first_kw[61:].max() <= first_kw[59]
    assert swings(first_kw[61:]).max() <= 100
