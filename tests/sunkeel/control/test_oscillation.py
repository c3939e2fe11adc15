import numpy as np
import pytest

from sunkeel.control.oscillation import OscillationWatch

TIMES_S = np.arange(300)
STILL = np.zeros(300)


def wave(amplitude, period_s):
    return amplitude * np.sin(2 * np.pi * TIMES_S / period_s)


def flags(setpoints, drivers):
    watch, raised = OscillationWatch(1.0), []
    for setpoint, driver in zip(setpoints, drivers, strict=True):
        watch.update(setpoint, driver, 100)
        raised.append(watch.is_oscillating)
    return raised


@pytest.mark.parametrize("period_s", [4, 10, 30])
def test_it_is_noticed_within_three_periods_and_cleared_after_it_ends(period_s):
    raised = flags([*wave(300, period_s), *STILL], [*STILL, *STILL])
    assert raised[3 * period_s]
    assert not raised[-1]


@pytest.mark.parametrize(
    ("setpoints", "drivers"),
    [
        (wave(-300, 20), wave(300, 20)),
        (wave(40, 10), STILL),
        (wave(300, 120), STILL),
        (np.where((TIMES_S > 50) & (TIMES_S < 60), 3000.0, 0.0), STILL),
    ],
    ids=["an answer to the sun", "small", "slow", "one step out and back"],
)
def test_what_is_no_oscillation(setpoints, drivers):
    assert not any(flags(setpoints, drivers))
