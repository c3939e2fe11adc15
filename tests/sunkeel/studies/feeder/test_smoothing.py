from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunkeel.studies.feeder.smoothing import Pack, SmoothingSettings, smooth

ROOMY = Pack(8000, 200, 390, 300, power_kw=1000, efficiency=1)


def run(pv, forecast=None, *, step, pack=ROOMY, lookahead=2):
    pv = np.array(pv, dtype=float)
    forecast = pv if forecast is None else np.array(forecast, dtype=float)
    return smooth(pv, forecast, pack, 1000, SmoothingSettings(lookahead, step))


def test_a_one_minute_step_follows_the_reference_exactly():
    # The coming means are 200, 400, 300 and 100.
    result = run([100, 300, 500, 100], step=1)
    assert result.reference_kw == pytest.approx([150, 275, 287.5, 193.75])
    assert result.injection_kw == pytest.approx(result.reference_kw)
    assert result.throughput_kwh == pytest.approx((50 + 25 + 212.5 + 93.75) / 60)
    assert result.tracking_error_kw == pytest.approx(0)


def test_power_is_held_for_the_step():
    result = run([100, 300, 500, 100], step=2)
    assert result.supercap_kw == pytest.approx([50, 50, -212.5, -212.5])
    assert result.tracking_error_kw == pytest.approx((75 + 306.25) / 4)


def test_only_what_passes_the_planned_highest_is_absorbed():
    # The plan holds 50 kW, so it injects at most 350 kW.
    result = run([250, 420, 90], [100, 300, 200], step=3)
    assert result.injection_kw == pytest.approx([300, 350, 140])


def test_a_nearly_empty_pack_spreads_what_it_has_over_the_step():
    # 8,000 F from 210 to 200 V gives 16.4 MJ, of which 90% arrives, over 120 s.
    pack = replace(ROOMY, voltage_initial_v=210, efficiency=0.9)
    result = run([0, 1000], step=2, pack=pack)
    assert result.supercap_kw == pytest.approx([123, 123])
    assert result.voltage_v[-1] == pytest.approx(200)


def test_the_variable_step_is_long_in_calm_and_short_at_high_power():
    result = run([500] * 10 + [900, 100] * 5, step=None)
    assert result.steps_min.tolist() == [10] * 10 + [1] * 10


def test_a_tracking_error_shortens_the_next_step():
    # The first step ends 97 kW off a reference of 403 kW, and the second needs next to no power.
    result = run([400] * 9 + [500] + [402] * 10, step=None, lookahead=100)
    assert result.steps_min[[0, 10]].tolist() == [10, 1]


def test_a_night_has_no_throughput_and_no_error():
    result = run([0] * 25, step=None)
    assert (result.throughput_kwh, result.tracking_error_kw) == (0, 0)


@given(
    minutes=st.lists(st.tuples(st.floats(0, 1000), st.floats(0, 1000)), min_size=1, max_size=60),
    pack=st.builds(
        Pack, st.floats(1, 1e4), st.just(200), st.just(390), st.floats(200, 390), st.floats(1, 1e3), st.floats(0.5, 1)
    ),
    step=st.none() | st.integers(1, 10),
    lookahead=st.integers(1, 30),
)
def test_limits_hold_and_energy_balances(minutes, pack, step, lookahead):
    pv, forecast = np.array(minutes).T
    result = run(pv, forecast, step=step, pack=pack, lookahead=lookahead)
    p_kw = result.supercap_kw
    drawn_j = 60_000 * np.cumsum(np.where(p_kw > 0, p_kw / pack.efficiency, p_kw * pack.efficiency))
    voltage_v = np.sqrt(pack.voltage_initial_v**2 - 2 * drawn_j / pack.capacitance_f)
    assert result.voltage_v == pytest.approx(voltage_v)
    assert 200 - 1e-6 <= voltage_v.min() <= voltage_v.max() <= 390 + 1e-6
    assert np.abs(p_kw).max() <= pack.power_kw
    assert result.injection_kw == pytest.approx(pv + p_kw)
    assert set(result.steps_min) <= set(range(1, 11))
