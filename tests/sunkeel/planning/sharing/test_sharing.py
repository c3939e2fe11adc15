import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, minimize

from plcconfig.errors import InputError, OperationError
from sunkeel import Series
from sunkeel.planning.sharing.share import ShareRequest
from sunkeel.planning.sharing.solver import make_share
from sunkeel.planning.sharing.steps import check_share
from tests.support import NOON_S, preset, series, utility

TWIN = preset("twin-battery-10kw")


def request(*stretches, project=TWIN, socs=(0.5, 0.5), **more):
    return ShareRequest(project, series(*stretches, step_s=900.0), socs, **more)


def second_solver(demand_kw, origin):
    """The published problem in hourly steps for the preset, by SLSQP on the powers alone."""
    count, wanted = len(demand_kw), np.abs(demand_kw)
    gains = [np.where(demand_kw > 0, -1 / efficiency, efficiency) / 12 for efficiency in (0.85, 0.72)]
    to_soc = np.kron(np.eye(2), np.tri(count)) * np.concatenate(gains)
    to_total = np.hstack([np.eye(count)] * 2)
    rules = [
        LinearConstraint(to_soc, np.repeat([0.1, 0.3], count) - 0.5, 0.99 - 0.5),
        LinearConstraint(to_total, 0.65 * wanted, 1.35 * wanted),
        LinearConstraint(12 * (to_soc[count - 1] + to_soc[-1]), -demand_kw.sum() - 1.2, -demand_kw.sum() + 1.2),
    ]

    def terms(x):
        depth = np.repeat([0.2, 1], count) * (0.5 + to_soc @ x - origin)
        parts = (wanted - to_total @ x) / 10, np.repeat([0.125, 1], count) * x / 5, depth
        return np.array([part @ part for part in parts])

    def least(weights):
        start, limits = np.tile(wanted / 2, 2), {"ftol": 1e-10, "maxiter": 500}
        found = minimize(
            lambda x: weights @ terms(x), start, method="SLSQP", bounds=[(0, 5)] * 2 * count, constraints=rules,
            options=limits,
        )  # fmt: skip
        assert found.success, found.message
        return found.fun

    optima = np.array([least(weights) for weights in np.eye(3)])
    return optima, least(np.array([1, 0.5, 0.5]) / optima)


@pytest.mark.parametrize(("term", "origin"), [("soc", 0), ("depth", 1)])
def test_the_objective_agrees_with_a_second_solver(term, origin):
    demand_kw = np.array([2.0, 3, -4, -7, -3, 1, 6, 4, -2, -5, 3, 2])
    project = preset("twin-battery-10kw", sharing__depth_term=term)
    share = make_share(ShareRequest(project, Series(NOON_S, 3600.0, demand_kw), (0.5, 0.5)))
    optima, objective = second_solver(demand_kw, origin)
    assert share.scales == pytest.approx(optima, rel=1e-3)
    assert share.objective == pytest.approx(objective, rel=1e-3)


def test_power_divides_by_the_inverse_square_of_its_cost_when_tracking_has_an_optimum_of_zero():
    share = make_share(request((2, 3.25), project=preset("twin-battery-10kw", sharing__gamma=0)))
    assert share.units_kw[:, 0] == pytest.approx([3.2, 0.05], abs=1e-3)  # 64 to 1


def test_a_demand_beyond_the_ratings_says_when_and_by_how_much():
    share = make_share(request((1, 1), (2, -20), (1, 1), holds_final_energy=False))
    [shortfall] = share.shortfalls
    assert (shortfall.from_s, shortfall.to_s) == (NOON_S + 900, NOON_S + 2700)
    assert (shortfall.worst_kw, shortfall.energy_kwh) == pytest.approx((0.65 * 20 - 10, 1.5))
    assert share.total_kw[1:3].tolist() == [-10, -10]


def test_a_demand_beyond_the_stored_energy_gets_all_there_is():
    share = make_share(request((16, 5)))
    deliverable_kwh = 12 * (0.4 * 0.85 + 0.2 * 0.72)
    assert sum(s.energy_kwh for s in share.shortfalls) == pytest.approx(0.65 * 20 - deliverable_kwh, abs=1e-3)
    assert share.final_energy_miss_kwh == pytest.approx(12 * (0.1 + 0.3) - (12 - 20) - 1.2, abs=1e-3)


def test_the_band_ranks_above_the_final_energy():
    project = preset("twin-battery-10kw", sharing__delta=0, sharing__final_energy_tolerance=0)
    share = make_share(request((4, 2), project=project))
    assert (share.total_kw, share.shortfalls) == (pytest.approx([2] * 4, abs=1e-9), ())
    assert share.final_energy_miss_kwh == pytest.approx(2 - 2 / 0.85, abs=1e-3)


def test_the_others_take_over_from_an_unavailable_battery():
    share = make_share(request((2, 2), available=(False, True)))
    assert share.units_kw == pytest.approx(np.array([[0, 0], [2, 2]]), abs=0.01)
    assert share.socs[0].tolist() == [0.5, 0.5]


def test_with_no_battery_available_the_whole_band_is_short():
    [shortfall] = make_share(request((4, 2), available=(False, False))).shortfalls
    assert shortfall.energy_kwh == pytest.approx(1.3)


def test_a_supercapacitor_takes_no_part():
    share = make_share(request((2, 500), project=utility(), socs=(0.6, 0.5)))
    assert share.units_kw == pytest.approx(np.array([[0, 0], [500, 500]]), abs=0.5)


def test_a_battery_below_its_range_gives_nothing_until_it_is_back_and_then_stays():
    share = make_share(request((2, 2), (6, -4), (8, 5), socs=(0.5, 0.2), available=(False, True)))
    assert share.units_kw[1, :2].tolist() == [0, 0]
    assert share.units_kw[1, 8:].sum() > 0
    assert share.socs[1, 7:].min() >= 0.3


_SOCS = st.one_of(st.floats(0, 1), st.sampled_from([0.1, 0.3, 0.99]))
_POWERS = st.one_of(st.floats(-12, 12), st.sampled_from([0, 5, 10, -10, 1e-6, 300]))


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.lists(_POWERS, min_size=1, max_size=12),
    st.tuples(_SOCS, _SOCS, _SOCS),
    st.sampled_from([0, 0.35, 1]),
    st.sampled_from([0, 0.05]),
    st.sampled_from([1.0, 60.0, 3600.0]),
    st.tuples(st.booleans(), st.booleans(), st.just(True)),
)
def test_three_batteries_keep_their_limits_from_any_start(demand_kw, socs, delta, tolerance, step_s, available):
    third = TWIN.units[0].model_copy(update={"power_kw": 2.0, "energy_kwh": 3.0, "depth_cost": 0.0})
    sharing = TWIN.sharing.model_copy(update={"delta": delta, "final_energy_tolerance": tolerance})
    project = pickle.loads(pickle.dumps(TWIN.model_copy(update={"storage": TWIN.storage | {"x": third}})))
    demand = Series(NOON_S, step_s, np.array(demand_kw, dtype=float))
    share = make_share(ShareRequest(project.model_copy(update={"sharing": sharing}), demand, socs, available))
    for unit, start, p_kw, soc in zip(project.units, socs, share.units_kw, share.socs, strict=True):
        assert np.abs(p_kw).max() <= unit.power_kw
        assert min(start, unit.soc_min) - 1e-9 <= soc.min() <= soc.max() <= max(start, unit.soc_max) + 1e-9
    beyond_kw = np.maximum(np.abs(share.demand.values - share.total_kw) - delta * np.abs(share.demand.values), 0)
    assert sum(s.energy_kwh for s in share.shortfalls) == pytest.approx(beyond_kw.sum() * step_s / 3600, abs=1e-6)


def test_the_check_refuses_a_share_whose_socs_do_not_follow_its_powers():
    asked = request((2, 2))
    share = make_share(asked)
    with pytest.raises(OperationError, match="lithium's SOC does not follow"):
        check_share(asked, replace(share, units_kw=0.9 * share.units_kw))


@pytest.mark.parametrize(
    ("stretch", "cause"), [((25_001, 1), "25,001 steps"), ((0, 1), "0 steps"), ((2, "nan"), "step 1: is nan")]
)
def test_an_unusable_demand_is_refused(stretch, cause):
    with pytest.raises(InputError, match=cause):
        make_share(request(stretch))


def test_a_request_can_be_made_without_loading_the_solver():
    code = "import sys, sunkeel.planning.sharing; sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
