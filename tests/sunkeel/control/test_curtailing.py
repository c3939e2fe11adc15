from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunkeel import read_series, simulate
from sunkeel.control.controller import Controller
from sunkeel.control.split import cheapest_split_kw, supercapacitor_range_kw
from sunkeel.control.strategy import Bound
from tests.sunkeel.control.scans import answered, planned, seen
from tests.support import MIDNIGHT_S, NOON_S, independent_audit, measured, preset, series

SUPERCAP_KW_PER_SOC = 17 * 3600  # for one scan
VERY_VARIABLE = "data/750kw-very-variable.csv.gz"


def commercial(**overrides):
    return preset("commercial-750kw", control__strategy="curtailing", **overrides)


def with_units(*kinds):
    units = commercial().storage
    return commercial(storage={f"unit{n}": units[kind].model_dump() for n, kind in enumerate(kinds)})


def decide(project, recent_pcc_kw, pv_kw, socs=(0.5, 0.5), time_s=NOON_S):
    scans = [seen(project, pv_kw, pcc_kw, socs, time_s=time_s) for pcc_kw in recent_pcc_kw]
    return answered(Controller(project), scans, planned(project))[-1]


@pytest.mark.parametrize(
    ("recent_pcc_kw", "pv_kw", "demand_kw"),
    [
        ([400], 475, 0),
        ([400], 325, 0),
        ([400], 500, -25),
        ([400], 300, 25),
        ([350, 400], 450, -25),
        ([400, 350], 300, 25),
        ([400] + [350] * 59, 300, 25),
        ([400] + [350] * 60, 300, 0),  # the 400 has left the minute
        ([400, 300], 350, 0),  # already 100 kW apart, which no demand can mend
        ([400, 300], 310, 15),
        ([400, 300], 390, 0),
        ([300, 400], 390, -15),
        ([500, 300], 400, 25),
        ([400, 300], 420, -45),
    ],
)
def test_the_demand_brings_the_range_of_the_last_minute_back_to_75_kw(recent_pcc_kw, pv_kw, demand_kw):
    decision = decide(commercial(), recent_pcc_kw, pv_kw)
    assert decision.setpoints.units_kw == pytest.approx((demand_kw, 0))
    assert decision.bound == (Bound.RAMP if demand_kw else Bound.NONE)


@pytest.mark.parametrize(
    ("pcc_kw", "pv_kw", "socs", "curtailment", "units_kw", "curtailed_kw", "unmet_kw"),
    [
        (100, 600, (0.5, 0.5), True, (-400, -25), 0, 0),
        (100, 700, (0.5, 0.5), True, (-400, -50), 75, 0),
        (100, 700, (0.5, 0.5), False, (-400, -50), 0, -75),
        (100, 700, (1.0, 0.9), True, (0, 0), 525, 0),
        (600, 0, (0.5, 0.5), True, (400, 50), 0, 75),
        (600, 400, (0.05, 0.5), True, (0, 50), 0, 75),
        (600, 400, (0.051, 0.2), True, (14.535, 0), 0, 110.465),  # 0.017 kWh·0.95 over four scans
    ],
)
def test_beyond_storage_a_rise_is_curtailed_and_a_drop_is_unmet(
    pcc_kw, pv_kw, socs, curtailment, units_kw, curtailed_kw, unmet_kw
):
    setpoints, bound, unmet = decide(commercial(curtailing__curtailment=curtailment), [pcc_kw], pv_kw, socs)[:3]
    assert setpoints.units_kw == pytest.approx(units_kw)
    assert max(pv_kw - setpoints.pv_limit_kw, 0) == pytest.approx(curtailed_kw)
    assert (unmet, bound) == (pytest.approx(unmet_kw), Bound.EQUIPMENT if unmet_kw else Bound.RAMP)


@pytest.mark.parametrize(
    ("loss_weight", "soc", "demand_kw", "units_kw"),
    [
        (0.7, 0.4, 100, (100, 0)),
        (0.7, 0.9, -100, (-100, 0)),
        (0.0, 0.4, 100, (50, 50)),
        (0.0, 0.4, 30, (0, 30)),
        (0.0, 0.4, -100, (-100, 0)),
        (0.0, 0.9, -100, (-50, -50)),
        (0.0, 0.5 + 80 / SUPERCAP_KW_PER_SOC, 100, (80, 20)),
        # Moving the battery's 50 kW costs λ in loss, and gains (1 − λ)·50/61,200/0.5: they balance at λ = 0.00163.
        (0.0016, 0.4, 100, (50, 50)),
        (0.0017, 0.4, 100, (100, 0)),
        # Half of 0.4·17 kWh rides down √(2·1.25 kW/s·3.4 kWh) = 174.9 kW. A deeper drop sets λ to 0; a rise does not.
        (0.7, 0.4, 174, (174, 0)),
        (0.7, 0.4, 176, (126, 50)),
        (0.7, 0.5 + 280 / SUPERCAP_KW_PER_SOC, 300, (280, 20)),
        (0.7, 0.6, -300, (-300, 0)),
    ],
)
def test_splits_worked_out_on_paper(loss_weight, soc, demand_kw, units_kw):
    pv_kw = 375 - demand_kw - np.sign(demand_kw) * 75
    decision = decide(commercial(curtailing__loss_weight=loss_weight), [375], float(pv_kw), (soc, 0.5))
    assert decision.setpoints.units_kw == pytest.approx(units_kw)


@settings(max_examples=400)
@given(
    share=st.integers(-100, 100),
    rooms_kw=st.tuples(st.integers(0, 400), st.integers(0, 400)),
    efficiencies=st.tuples(*[st.sampled_from([0.8, 0.9, 0.95])] * 2),
    soc=st.floats(0.05, 1) | st.floats(0.45, 0.55),
    soc_per_kw=st.floats(1e-5, 2e-3),
    loss_weight=st.floats(0, 1) | st.floats(0, 0.1),
)
def test_no_split_found_by_brute_force_is_cheaper(share, rooms_kw, efficiencies, soc, soc_per_kw, loss_weight):
    demand_kw, (fast_eta, slow_eta) = round(share / 100 * sum(rooms_kw)), efficiencies
    least_kw, most_kw = supercapacitor_range_kw(demand_kw, *rooms_kw)
    chosen_kw = cheapest_split_kw(least_kw, most_kw, soc, soc_per_kw, loss_weight, slow_eta - fast_eta)

    fast_kw = np.append(np.arange(-6400, 6401) / 16, chosen_kw)
    slow_kw = demand_kw - fast_kw
    feasible = (abs(fast_kw) <= rooms_kw[0]) & (abs(slow_kw) <= rooms_kw[1]) & (fast_kw * slow_kw >= 0)
    assert feasible[-1]
    loss = (abs(fast_kw) * (1 - fast_eta) + abs(slow_kw) * (1 - slow_eta))[feasible]
    scaled = (loss - loss.min()) / np.ptp(loss) if np.ptp(loss) > 1e-9 else 0
    cost = loss_weight * scaled + (1 - loss_weight) * abs(soc - fast_kw[feasible] * soc_per_kw - 0.5) / 0.5
    assert cost[-1] <= cost.min() + 1e-9


@pytest.mark.parametrize(
    ("hour", "recent_pcc_kw", "pv_kw", "socs", "overrides", "units_kw"),
    [
        (12, [400], 400, (0.3, 0.3), {}, (0, 0)),
        (12, [400], 400, (0.2, 0.25), {}, (-75, 0)),
        (12, [400], 400, (0.5, 0.25), {}, (0, -50)),
        (12, [400], 400, (0.29, 0.25), {}, (-61.2, -13.8)),  # 0.17 kWh over ten scans, and the rest of the limit
        (12, [450, 400], 400, (0.2, 0.25), {}, (-25, 0)),
        (12, [400], 450, (0.2, 0.25), {}, (-75, 0)),
        (12, [400], 300, (0.2, 0.25), {}, (25, 0)),  # a demand comes first
        (12, [400], 400, (0.2, 0.25), {"curtailing__soc_correction": False}, (0, 0)),
        (12, [400], 400, (0.4, 0.6), {"curtailing__recharge_soc": 0.5}, (-75, 0)),
        (0, [0], 0, (0.5, 0.9), {}, (0, 0)),
        (0, [0], 0, (0.4, 0.6), {}, (-75, 0)),
        (4.99, [0], 0, (0.8, 0.6), {}, (75, -50)),
        (5, [0], 0, (0.8, 0.6), {}, (0, 0)),
        (23.99, [0], 0, (0.8, 0.6), {}, (0, 0)),
    ],
)
def test_with_no_demand_soc_is_corrected_within_the_limit(hour, recent_pcc_kw, pv_kw, socs, overrides, units_kw):
    decision = decide(commercial(**overrides), recent_pcc_kw, pv_kw, socs, MIDNIGHT_S + hour * 3600)
    assert decision.setpoints.units_kw == pytest.approx(units_kw)


@pytest.mark.parametrize("delay_scans", [1, 3])
def test_a_night_returns_both_units_to_their_starting_soc(delay_scans):
    dusk_then_night = series((10, 500), (7190, 0), start_s=MIDNIGHT_S - 1800)
    trace = simulate(commercial(simulation__delay_scans=delay_scans), dusk_then_night).trace.columns
    socs = np.array([trace["supercap_soc"], trace["battery_soc"]]).T
    assert (socs[1799] < (0.4, 0.89)).all()
    assert socs[-1] == pytest.approx((0.5, 0.9), abs=0.001)
    assert abs(trace["pcc_p_kw"][1800:]).max() <= 75 + 1e-6
    assert abs(trace["pcc_p_kw"][-600:]).max() < 0.1


@pytest.mark.parametrize(
    ("kinds", "pv_kw", "units_kw", "pv_limit_kw", "unmet_kw"),
    [
        ((), 500, (), 375, 0),
        ((), 100, (), 375, 125),
        (("battery",), 500, (-50,), 425, 0),
        (("supercap",), 100, (125,), 750, 0),
        (("battery", "battery"), 165, (30, 30), 475, 0),
        (("battery", "supercap", "battery", "supercap"), 125, (0, 50, 0, 50), 750, 0),
    ],
)
def test_any_set_of_units_will_do(kinds, pv_kw, units_kw, pv_limit_kw, unmet_kw):
    decision = decide(with_units(*kinds), [300], pv_kw, [0.5] * len(kinds))
    assert decision.setpoints.units_kw == pytest.approx(units_kw)
    assert (decision.setpoints.pv_limit_kw, decision.unmet_kw) == pytest.approx((pv_limit_kw, unmet_kw))


def test_without_the_available_power_signal_curtailed_output_climbs_at_the_limit():
    project = commercial(storage={}, simulation__available_signal=False)
    result = simulate(project, series((100, 100), (600, 700)))
    assert result.scores["ramp_excess_kwh"] == pytest.approx(0)
    assert result.trace.columns["pcc_p_kw"][[99, 130, 190, 699]] == pytest.approx([100, 175, 250, 700])


@cache
def very_variable_day(**overrides):
    return simulate(commercial(**overrides), read_series(measured(VERY_VARIABLE)))


@pytest.mark.parametrize("switch", ["curtailing__curtailment", "curtailing__soc_correction"])
def test_turning_off_either_part_raises_ramp_excess_as_the_paper_reports(switch):
    assert (
        very_variable_day(**{switch: False}).scores["ramp_excess_kwh"] > very_variable_day().scores["ramp_excess_kwh"]
    )


def test_the_auditor_finds_no_fault(tmp_path):
    very_variable_day().trace.write_csv(tmp_path / "trace.csv")
    scores, faults = independent_audit().audit(tmp_path / "trace.csv", "commercial-750kw", measured(VERY_VARIABLE))
    assert faults == []
    assert scores["ramp_excess_kwh"] == pytest.approx(very_variable_day().scores["ramp_excess_kwh"], abs=0.005)
