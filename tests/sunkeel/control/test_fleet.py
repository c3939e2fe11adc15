import numpy as np
import pytest
import tomlkit
from hypothesis import given
from hypothesis import strategies as st

from sunkeel import load_project, simulate
from sunkeel.control.fleet import Fleet
from sunkeel.control.laws import least_wear_kw
from sunkeel.control.strategy import Capacity
from tests.sunkeel.control.scans import seen
from tests.support import NOON_S, REPOSITORY, series

UTILITY = tomlkit.parse((REPOSITORY / "plcconfig/presets/utility-6600kw.toml").read_text(encoding="utf-8")).unwrap()
SUPERCAP, BATTERY = UTILITY["storage"].values()
HALF = BATTERY | {"power_kw": 1320, "energy_kwh": 2750}
MIXES = {
    "two batteries and a supercapacitor": {"supercap": SUPERCAP, "dear": HALF, "cheap": HALF | {"wear_cost": 0.25}},
    "two supercapacitors": {"supercap": SUPERCAP, "other": SUPERCAP},
    "a battery": {"battery": BATTERY},
    "a supercapacitor": {"supercap": SUPERCAP},
    "nothing": {},
}


@pytest.fixture
def plant_with(tmp_path):
    def load(mix, overrides=None):
        (tmp_path / "plant.toml").write_text(tomlkit.dumps(UTILITY | {"storage": MIXES[mix]}), encoding="utf-8")
        return load_project(tmp_path, overrides)

    return load


@pytest.mark.parametrize(
    ("need_kw", "base_kw", "powers_kw", "left_kw"),
    [
        (5, [0, 0], [4, 1], 0),
        (-5, [0, 0], [-4, -1], 0),
        (5, [0, 3], [4, 4], 0),
        (15, [0, 0], [10, 5], 0),
        (-25, [2, 0], [-10, -10], -3),
    ],
)
def test_a_unit_that_costs_a_quarter_takes_four_times_as_much_until_it_is_full(need_kw, base_kw, powers_kw, left_kw):
    found_kw, found_left_kw = least_wear_kw(need_kw, base_kw, [Capacity(10, 10, 0)] * 2, {0: 1, 1: 4}, 1.0)
    assert [*found_kw, found_left_kw] == pytest.approx([*powers_kw, left_kw])


@given(st.floats(-300, 300), st.lists(st.tuples(st.floats(0, 100), st.floats(0.001, 1000)), min_size=1, max_size=5))
def test_no_shift_of_power_between_two_units_would_lower_the_wear(need_kw, units):
    most_kw, costs = np.array(units).T
    capacities = [Capacity(kw, kw, 0) for kw in most_kw]
    powers_kw, left_kw = least_wear_kw(need_kw, [0.0] * len(units), capacities, dict(enumerate(costs)), 1.0)
    assert sum(powers_kw) + left_kw == pytest.approx(need_kw, abs=1e-9)
    assert abs(left_kw) == pytest.approx(max(abs(need_kw) - most_kw.sum(), 0), abs=1e-9)
    assert all(np.abs(powers_kw) <= most_kw)
    marginal = costs * np.abs(powers_kw)
    assert all(marginal[np.abs(powers_kw) < most_kw] >= marginal.max() - 1e-6)


def test_the_supercapacitor_goes_first_and_the_batteries_split_the_rest_on_top_of_the_plan(plant_with):
    project = plant_with("two batteries and a supercapacitor")
    capacities = [Capacity(1000 / 0.97, 1000 / 0.97, 0)] * 3
    powers_kw, left_kw = Fleet(project).share(1500, [0, 50, 0], seen(project, 0).units, capacities, 1e6)
    assert [*powers_kw, left_kw] == pytest.approx([1000, 150, 400, 0])


@pytest.mark.parametrize("mix", MIXES)
def test_predictive_plans_and_holds_the_ramp_with_any_mix(plant_with, mix, caplog):
    project = plant_with(mix)
    fall_kw = 600 if mix == "a supercapacitor" else 1000
    pv = series((60, 3000), (300, 3000 - fall_kw), (300, 3000), start_s=NOON_S + 4 * 3600)
    columns = simulate(project, pv).trace.columns
    assert not caplog.records  # a failed plan is logged
    swings_kw = np.ptp(np.lib.stride_tricks.sliding_window_view(columns["pcc_p_kw"], 11), axis=1)
    assert np.delete(swings_kw, np.r_[:62, 350:361]).max() <= 101  # storage cannot answer a step's first scan
    assert project.units or swings_kw[62:].max() <= 101  # but a PV limit can
    if project.units:
        assert columns["pcc_p_kw"][70] > columns["pcc_p_kw"][59] - 200
    for name, unit in project.storage.items():
        assert unit.soc_min <= columns[f"{name}_soc"].min() <= columns[f"{name}_soc"].max() <= unit.soc_max


def test_in_closed_loop_the_batteries_work_in_inverse_proportion_to_their_cost(plant_with):
    quiet = {"schedule.enabled": False, "control.k1": 0, "control.k2": 0}
    columns = simulate(
        plant_with("two batteries and a supercapacitor", quiet), series((30, 3500), (90, 1000))
    ).trace.columns
    assert columns["dear_p_kw"][40] > 100
    assert columns["cheap_p_kw"][45:] == pytest.approx(4 * columns["dear_p_kw"][45:])  # once off its limit
