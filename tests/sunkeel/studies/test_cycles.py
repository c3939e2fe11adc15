import numpy as np
import pytest

from sunkeel.studies.cycles import depth_weighted_cycles, rainflow_cycles, turning_points

# The example of ASTM E1049. Its cycles, by range: 3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5.
ASTM_SOCS = 0.5 + np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2]) / 20
SMOOTH = np.interp(np.arange(80_001) / 10_000, np.arange(9), ASTM_SOCS)


def test_the_astm_example():
    points = turning_points(SMOOTH, 0)
    assert points == pytest.approx(ASTM_SOCS)
    assert rainflow_cycles(points) == 4
    assert depth_weighted_cycles(points, 2) == pytest.approx(0.5 * (9 + 16 + 64 + 36 + 16 + 49 + 64 + 36) / 400)


def test_jitter_adds_no_cycles():
    points = turning_points(SMOOTH + np.random.default_rng(1).uniform(-0.0009, 0.0009, len(SMOOTH)), 0.002)
    assert points == pytest.approx(ASTM_SOCS, abs=0.001)


@pytest.mark.parametrize(
    ("socs", "points"),
    [
        ([np.nan], []),
        ([0.5, 0.5, 0.5], []),
        ([0.5, 0.51, 0.49, 0.5], []),
        ([0.5, 0.49, 0.7, 0.69], [0.49, 0.7]),
        ([0.5, 0.51, 0.3, 0.3, np.nan, 0.2, 0.21, 0.1, 0.4], [0.51, 0.1, 0.4]),
    ],
)
def test_turning_points(socs, points):
    assert turning_points(np.array(socs), 0.05) == points
