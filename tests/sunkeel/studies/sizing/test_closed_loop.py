from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunkeel import InputError, simulate
from sunkeel.studies.parallel import Workers
from sunkeel.studies.sizing.closed_loop import ControllerLayer
from sunkeel.studies.sizing.compliance import cheapest_for_compliance
from sunkeel.studies.sizing.costs import idle_operation
from sunkeel.studies.sizing.days import year_of
from sunkeel.studies.sizing.resized import resized
from sunkeel.studies.sizing.sizes import Sizes
from sunkeel.studies.sizing.trials import Trials
from tests.support import MIDNIGHT_S, preset, series

COMMERCIAL = preset("commercial-750kw")
# With no delay and no forethought, so that what a fall needs can be worked out on paper.
IDEAL = {"simulation__delay_scans": 0, "predictive__caution": 0, "predictive__slope_share": 0.95}
FALL = series((120, 500), (330, 200))
CLOUDY = series((600, 0), *[(20, 600), (20, 300)] * 4, (680, 0), start_s=MIDNIGHT_S, step_s=60.0)


def cheapest(target, pv=FALL, **overrides):
    return cheapest_for_compliance(preset("commercial-750kw", **IDEAL | overrides), pv, target, Workers(1))


def test_twice_the_cells_halve_the_resistance_and_double_the_leakage():
    plant = resized(preset("commercial-750kw", control__k1=2), Sizes(0, 100, 100, 34))
    [unit] = plant.units
    assert (unit.kind, unit.power_kw, unit.resistance_ohm, unit.leakage_kw) == ("supercapacitor", 100, 0.001, 0.02)
    assert (unit.voltage_max_v, plant.control.k1) == (1050, 0.5)


def test_the_projects_own_sizes_run_as_the_project_does():
    assert simulate(resized(COMMERCIAL, Sizes(50, 100, 400, 17)), FALL).scores == simulate(COMMERCIAL, FALL).scores


@pytest.mark.parametrize("step_s", [60, 300])
def test_with_no_control_the_layer_costs_what_idle_storage_does(step_s):
    project = preset("commercial-750kw", control__strategy="none", sizing__step_s=step_s)
    days = year_of(project, CLOUDY)
    operation = ControllerLayer().operate(project, Sizes(100, 100, 100, 10), days)
    assert astuple(operation) == pytest.approx(astuple(idle_operation(project, days)))
    assert operation.ramp_cost > 0


def test_storage_under_the_controller_saves_ramps_and_curtailment():
    days = year_of(COMMERCIAL, CLOUDY)
    without, ample = (ControllerLayer().operate(COMMERCIAL, each, days) for each in (Sizes(), Sizes(750, 1000)))
    assert ample.ramp_excess_kwh < 0.05 * idle_operation(COMMERCIAL, days).ramp_excess_kwh
    assert ample.surplus_kwh < 0.5 * without.surplus_kwh
    assert (without.battery_throughput_kwh, ample.supercap_throughput_kwh) == (0, 0)
    assert ControllerLayer().operate(COMMERCIAL, Sizes(), replace(days, pv_kw=0 * days.pv_kw)).operating_cost == 0


@settings(max_examples=10)
@given(st.tuples(*[st.sampled_from([0, 1e-4, 3, 750])] * 4))
def test_any_sizes_give_a_cost_and_keep_to_their_ratings(figures):
    sizes = Sizes(*figures)
    operation = ControllerLayer().operate(COMMERCIAL, sizes, year_of(COMMERCIAL, CLOUDY))
    assert np.isfinite(astuple(operation)).all()
    assert operation.battery_throughput_kwh <= 8760 * sizes.battery_kw * sizes.has("battery")


def test_the_cheapest_storage_for_one_fall_is_near_what_paper_gives():
    """A fall of 300 kW needs at least 300 − 75 kW; a controller that leaves along the ramp needs all 300, over μ."""
    found = cheapest(1.0)
    for name in ("battery", "supercap"):
        trial = found.options[name]
        assert 225 <= trial.sizes.of(name)[0] <= 2**0.25 * 300 / 0.97
        assert trial.sizes.of(name)[1] >= 0.5 * 225 * 180 / 3600
        assert simulate(resized(preset("commercial-750kw", **IDEAL), trial.sizes), FALL).scores["ramp_compliance"] == 1
    assert not found.options["none"].is_met
    assert found.options["hybrid"].total_cost <= min(found.options[name].total_cost for name in ("battery", "supercap"))
    assert (found.is_met, found.sizes) == (True, found.options[found.best].sizes)


def test_curtailed_energy_is_a_cost():
    """A rise of 300 kW is held to 71.25 kW a minute, which curtails a triangle. Each kWh is worth 0.5583 + 0.2."""
    rise = series((120, 200), (330, 500))
    trial = Trials(preset("commercial-750kw", **IDEAL), rise, 0.9, Workers(1), lambda: None).of(Sizes())
    assert trial.curtailed_kwh == pytest.approx(365 * 0.5 * 300 * (300 / 71.25) / 60, rel=0.1)
    assert trial.total_cost == pytest.approx(0.7583 * trial.curtailed_kwh)


def test_a_target_beyond_the_bounds_is_said_to_be():
    found = cheapest(1.0, sizing__battery__most_power_share=0.1, sizing__supercap__most_energy_h=0)
    assert not any(trial.is_met for trial in found.options.values())
    assert found.verdict.startswith("No storage that was tried, up to the bounds, gives a ramp compliance of 100%")
    assert (found.sizes.battery_kw <= 75, found.sizes.supercap_kw) == (True, 0)


def test_a_calm_record_needs_no_storage():
    found = cheapest(0.99, series((100, 300), step_s=10.0))
    assert (found.is_met, found.best, found.investment_cost) == (True, "none", 0)
    assert "step of 10 s" in found.notes[0]


def test_a_sample_estimates_the_whole_record():
    """Ten like half hours, each with two steps that are out of the limit for 60 s."""
    pv, project = (
        series(*[(600, 300), (600, 500), (600, 300)] * 10),
        preset("commercial-750kw", control__strategy="none"),
    )
    sample = Trials(project, pv, 0.9, Workers(1), lambda: None, sampled=True)
    assert (sample.is_sample, sample.of(Sizes()).ramp_compliance) == (True, pytest.approx(1 - 120 / 1800, abs=0.003))


@pytest.mark.parametrize(
    ("target", "pv", "cause"),
    [
        (99, FALL, "is not a share"),
        (float("nan"), FALL, "is not a share"),
        (0.9, series((9, 100), step_s=900.0), "hides the ramps"),
        (0.9, series((99, 0)), "no daylight"),
        (0.9, series((99, float("nan"))), "missing values"),
    ],
)
def test_bad_input_is_refused(target, pv, cause):
    with pytest.raises(InputError, match=cause):
        cheapest(target, pv)
