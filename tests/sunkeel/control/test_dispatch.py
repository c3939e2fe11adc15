import numpy as np
import pytest

from sunkeel import InputError, simulate
from sunkeel.control.controller import Controller, Orders
from sunkeel.control.strategy import Bound
from tests.sunkeel.control.scans import planned, seen
from tests.support import NOON_S, preset, series, utility

TWIN = preset("twin-battery-10kw", control__strategy="dispatch")
NO_LITHIUM = Orders(no_charge=frozenset({0}), no_discharge=frozenset({0}))


@pytest.mark.parametrize(
    ("shares_kw", "total_kw", "orders", "units_kw", "unmet_kw", "bound"),
    [
        ((3, 1), 4, Orders(), (3, 1), 0, Bound.SCHEDULE),
        ((0, 0), -4.5, Orders(), (-4, -0.5), 0, Bound.SCHEDULE),  # wear costs of 1/8 and 1
        ((0, 0), 9, Orders(), (5, 4), 0, Bound.SCHEDULE),
        ((3, 1), 4, NO_LITHIUM, (0, 4), 0, Bound.SCHEDULE),
        ((5, 2), 7, NO_LITHIUM, (0, 5), 2, Bound.EQUIPMENT),
        ((3, 1), 4, Orders(export_limit_kw=3), (2, 1), 0, Bound.EXPORT),
    ],
)
def test_one_scan(shares_kw, total_kw, orders, units_kw, unmet_kw, bound):
    decision = Controller(TWIN).decide(seen(TWIN, 0), planned(TWIN, *shares_kw, dispatched_kw=total_kw), orders)
    assert (*decision.setpoints.units_kw, decision.unmet_kw) == pytest.approx((*units_kw, unmet_kw))
    assert decision.bound is bound


def test_charging_never_overloads_the_connection():
    project = preset("twin-battery-10kw", control__strategy="dispatch", grid__rating_kva=6)
    decision = Controller(project).decide(seen(project, 1), planned(project, dispatched_kw=-10))
    assert sum(decision.setpoints.units_kw) == pytest.approx(-7)


def test_a_supercapacitor_gives_only_what_the_batteries_cannot():
    project = utility(control__strategy="dispatch")
    for orders, units_kw in ((Orders(), (0, 500)), (Orders(no_discharge=frozenset({1})), (500, 0))):
        decision = Controller(project).decide(seen(project, 0), planned(project, dispatched_kw=500), orders)
        assert decision.setpoints.units_kw == pytest.approx(units_kw, abs=1e-6)


def test_a_demand_outranks_the_ramp_limit_and_output_ramps_back_after_it():
    demand = series((2, 4), start_s=NOON_S + 60, step_s=60.0)
    columns = simulate(TWIN, series((700, 3)), demand=demand).trace.columns
    storage_kw = columns["lithium_p_kw"] + columns["lead_p_kw"]
    assert np.abs(storage_kw[:60]).max() < 0.01
    assert storage_kw[61:181] == pytest.approx(4, rel=0.35)
    assert all(columns["lithium_p_kw"][61:181] > 2 * columns["lead_p_kw"][61:181])
    assert np.ptp(np.lib.stride_tricks.sliding_window_view(columns["pcc_p_kw"][170:], 61), axis=1).max() <= 1
    assert storage_kw[-1] < 0.01


@pytest.mark.parametrize(
    ("project", "start_s", "cause"), [(utility(), NOON_S, "follows none"), (TWIN, 0.0, "no time in common")]
)
def test_a_demand_that_would_do_nothing_is_refused(project, start_s, cause):
    with pytest.raises(InputError, match=cause):
        simulate(project, series((10, 3)), demand=series((10, 1), start_s=start_s))
