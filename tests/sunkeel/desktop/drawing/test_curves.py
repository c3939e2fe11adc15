from math import nan

import numpy as np
import pytest

from sunkeel.desktop.drawing.curves import envelope
from sunkeel.protocol.history import Curve


@pytest.mark.parametrize(
    ("times_s", "lows", "highs", "expected"),
    [
        ([], [], [], []),
        ([0], [1], [9], [1, 9]),
        ([0, 1], [5, 1], [7, 3], [5, 7, 3, 1]),
        ([0, 60], [1, 2], [1, 2], [1, 1, nan, 2, 2]),
    ],
)
def test_a_curve_takes_no_point_one_point_and_gaps(times_s, lows, highs, expected):
    curve = Curve(times_s=times_s, lows=lows, highs=highs, means=lows)
    np.testing.assert_array_equal(envelope(curve, 1)[1], expected)
