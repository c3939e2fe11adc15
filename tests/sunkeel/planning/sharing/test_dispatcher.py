from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunkeel.control.controller import NO_ORDERS, Orders
from sunkeel.planning.sharing.demand import HORIZON_STEPS, Demand
from sunkeel.planning.sharing.dispatcher import Dispatcher
from sunkeel.planning.sharing.share import Share
from tests.sunkeel.control.scans import seen
from tests.support import NOON_S, preset, series

TWIN = preset("twin-battery-10kw")
NO_LITHIUM = Orders(no_charge=frozenset({0}), no_discharge=frozenset({0}))


def minutes(*stretches, after_s=0):
    return series(*stretches, start_s=NOON_S + after_s, step_s=60.0)


def observe(dispatcher, after_s, orders=NO_ORDERS, socs=None):
    return dispatcher.observe(seen(TWIN, 0, socs=socs, time_s=NOON_S + after_s), orders)


def answer(request):
    """Three quarters to the first battery, with SOCs that stand still."""
    values = request.demand.values
    socs = np.outer(request.socs, np.ones(len(values)))
    return Share(request.demand, ("lithium", "lead"), np.outer([0.75, 0.25], values), socs)


@pytest.fixture
def solved():
    dispatcher = Dispatcher(TWIN, is_on=True)
    dispatcher.follow(Demand((minutes((2000, 4)),)))
    dispatcher.accept(answer(observe(dispatcher, 0)))
    return dispatcher


def test_a_profile_replaces_the_others_from_its_start_on():
    demand = Demand((minutes((60, 1)), minutes((60, 2), after_s=7200))).then(minutes((5, 3), after_s=600), NOON_S)
    assert [demand.kw_at(NOON_S + at_s) for at_s in (-1, 0, 599, 600, 899, 900, 7200)] == [None, 1, 1, 3, 3, None, None]


@given(st.lists(st.tuples(st.integers(-9000, 9000), st.integers(1, 4000), st.integers(1, 900)), max_size=4))
def test_a_horizon_is_bounded_and_says_what_the_demand_says(profiles):
    demand = Demand()
    for number, (after_s, step_s, count) in enumerate(profiles):
        stretches = [(1, 1000 * number + step) for step in range(count)]
        demand = demand.then(series(*stretches, start_s=NOON_S + after_s, step_s=step_s), NOON_S)
    if horizon := demand.horizon(NOON_S):
        assert len(horizon.values) <= HORIZON_STEPS
        assert horizon.start_s + horizon.step_s > NOON_S - 1e-3
        for part in (0.01, 0.99):
            assert [demand.kw_at(at_s + part * horizon.step_s) for at_s in horizon.times_s] == horizon.values.tolist()
    else:
        assert demand.kw_at(NOON_S + 60) is None


def test_level_2_gets_the_whole_demand_until_there_are_shares():
    dispatcher = Dispatcher(TWIN, is_on=True)
    dispatcher.follow(Demand((minutes((10, 4), after_s=100),)))
    request = observe(dispatcher, 0, socs=(0.7, 0.6))
    assert (request.socs, dispatcher.step(NOON_S)) == ((0.7, 0.6), None)
    assert (dispatcher.step(NOON_S + 100).units_kw, dispatcher.step(NOON_S + 100).dispatched_kw) == ((0, 0), 4)
    dispatcher.accept(answer(request))
    assert deepcopy(dispatcher).step(NOON_S + 100).units_kw == (3, 1)
    assert observe(dispatcher, 99, socs=(0.7, 0.6)) is None
    assert observe(dispatcher, 100, socs=(0.7, 0.6))
    assert dispatcher.step(NOON_S + 700) is None


def test_it_solves_again_when_a_unit_goes_or_returns_but_not_at_every_flicker(solved):
    assert observe(solved, 20) is None
    assert observe(solved, 21, Orders(no_charge=frozenset({0}))) is None  # the demand discharges
    request = observe(solved, 22, NO_LITHIUM)
    assert request.available == (False, True)
    solved.accept(answer(request))
    assert observe(solved, 23) is None
    assert observe(solved, 32).available == (True, True)


def test_it_solves_again_when_an_soc_departs(solved):
    assert observe(solved, 20, socs=(0.48, 0.5)) is None
    assert observe(solved, 21, socs=(0.46, 0.5)).socs == (0.46, 0.5)


def test_it_solves_again_after_tuning_and_every_hour(solved):
    solved.configure(preset("twin-battery-10kw", sharing__beta=0.1), is_on=True)
    request = observe(solved, 1)
    assert request.project.sharing.beta == 0.1
    solved.accept(answer(request))
    assert observe(solved, 3600) is None
    assert observe(solved, 3601).demand.start_s == NOON_S + 3600


def test_an_answer_for_a_replaced_profile_is_dropped(solved):
    solved.replan()
    request = observe(solved, 1)
    solved.follow(Demand((minutes((10, -2)),)))
    assert observe(solved, 2) is None
    solved.accept(answer(request))
    assert solved.step(NOON_S + 3).dispatched_kw == -2
    assert observe(solved, 3).demand.values[0] == -2


def test_after_a_failure_the_whole_demand_stands_and_it_tries_again_in_five_minutes(solved):
    solved.replan()
    observe(solved, 1)
    solved.reject("no solver")
    assert (solved.failure, solved.step(NOON_S + 2).dispatched_kw, solved.share) == ("no solver", 4, None)
    assert observe(solved, 300) is None
    assert observe(solved, 301)
