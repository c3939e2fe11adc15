import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunkeel.studies.feeder.fuzzy import fuzzy_step_min

# The paper's table 1 by column, from no error to the largest. Discharge is positive.
COLUMNS = {3: "1111111", 2: "4332211", 1: "5533221", 0: "6644331", -1: "5111111", -2: "4332221", -3: "1111111"}
PEAKS_MIN = {"1": 1, "2": 2.8, "3": 4.6, "4": 6.4, "5": 8.2, "6": 10}


def triangle(x, peak, half_width):
    return np.clip(1 - np.abs(x - peak) / half_width, 0, None)


def test_each_rule_alone_gives_the_peak_of_its_output():
    for thirds, outputs in COLUMNS.items():
        for row, output in enumerate(outputs):
            assert fuzzy_step_min(thirds / 3, row / 6) == pytest.approx(PEAKS_MIN[output])


@given(st.floats(-1, 1), st.floats(0, 1))
def test_the_centroid_agrees_with_numerical_integration_of_all_49_rules(power, error):
    minutes = np.linspace(-1, 12, 5201)
    union = np.zeros_like(minutes)
    for thirds, outputs in COLUMNS.items():
        for row, output in enumerate(outputs):
            strength = min(triangle(power, thirds / 3, 1 / 3), triangle(error, row / 6, 1 / 6))
            union = np.maximum(union, np.minimum(strength, triangle(minutes, PEAKS_MIN[output], 1.8)))
    assert fuzzy_step_min(power, error) == pytest.approx(np.average(minutes, weights=union), abs=1e-3)


@pytest.mark.parametrize(("power", "error"), [(7, 0), (-7, 0), (0, 7)])
def test_inputs_beyond_their_range_give_the_shortest_step(power, error):
    assert fuzzy_step_min(power, error) == pytest.approx(1)
