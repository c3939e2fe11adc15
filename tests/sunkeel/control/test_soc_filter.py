from math import inf, nan, sin, tau
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from opcua_server.simulation.storage import SimulatedUnit
from plcconfig.signals import UnitReading
from sunkeel.control.soc_filter import SocFilter
from tests.support import preset

UNITS = {
    f"{name} {kind}": unit
    for name in ("utility-6600kw", "commercial-750kw", "lab-6600w")
    for kind, unit in preset(name).storage.items()
}
every_unit = pytest.mark.parametrize("unit", UNITS.values(), ids=UNITS)


def errors(unit, *, scans=7200, scan_s=1.0, first_soc=None, noise=0.0, bias=0.0, **truly):
    """|estimate − truth| while the unit swings through its SOC range at up to 80% of its rating.

    `noise` is a share of the voltage, `bias` a share of the rating, and `truly` what the filter has wrong.
    """
    truth, soc_filter, random = SimulatedUnit(unit.model_copy(update=truly), scan_s), SocFilter(unit, scan_s), Random(1)
    if first_soc is not None:
        soc_filter.update(UnitReading(0.0, nan, unit.rest_voltage_at(first_soc)))
    found, direction, soc = [], 1, unit.soc_initial
    for scan in range(scans):
        direction = -1 if soc < unit.soc_min + 0.05 else 1 if soc > unit.soc_max - 0.05 else direction
        p_kw, soc, v = truth.step(direction * unit.power_kw * (0.4 + 0.4 * sin(tau * scan * scan_s / 300)))
        reading = UnitReading(p_kw + bias * unit.power_kw, nan, v * random.gauss(1, noise))
        found.append(abs(soc_filter.update(reading) - soc))
    return np.array(found)


@every_unit
@pytest.mark.parametrize("scan_s", [0.1, 1.0, 5.0])
def test_true_readings_give_the_true_soc_from_the_first_scan(unit, scan_s):
    assert errors(unit, scans=2000, scan_s=scan_s).max() < 1e-6


@every_unit
@pytest.mark.parametrize("first_soc", [0.06, 0.4, 0.55, 0.8, 1.0])
def test_it_converges_from_a_wrong_first_voltage(unit, first_soc):
    assert errors(unit, scans=600, first_soc=first_soc, noise=0.002)[120:].max() < 0.02


@every_unit
@pytest.mark.parametrize(
    ("fault", "most"),
    [
        ({"noise": 0.002}, 0.01),
        ({"efficiency": 0.85}, 0.03),
        ({"bias": 0.02}, 0.03),
        ({"noise": 0.002, "efficiency": 0.85, "bias": -0.02}, 0.05),
    ],
    ids=["noise", "efficiency", "bias", "all"],
)
def test_it_stays_close_when_readings_or_the_model_are_wrong(unit, fault, most):
    assert errors(unit, **fault)[120:].max() < most


@every_unit
def test_one_stray_voltage_and_the_reported_soc_are_ignored(unit):
    soc_filter, v = SocFilter(unit, 1.0), unit.rest_voltage_at(0.7)
    estimates = [soc_filter.update(UnitReading(0.0, 0.1, volts)) for volts in [v] * 20 + [v / 2] + [v] * 5]
    assert estimates == pytest.approx([0.7] * 26, abs=0.001)


@pytest.mark.parametrize("v", [nan, inf, 0.0, -5.0])
def test_without_a_voltage_it_counts_energy(v):
    # 45 kW for six minutes, at an efficiency of 0.9, takes 5 of 100 kWh.
    soc_filter = SocFilter(UNITS["commercial-750kw battery"], 60.0)
    assert [soc_filter.update(UnitReading(45.0, nan, v)) for _ in range(6)][-1] == pytest.approx(0.85)


ANY_NUMBER = st.floats() | st.floats(-3000, 3000)


@given(st.sampled_from(list(UNITS.values())), st.lists(st.builds(UnitReading, *[ANY_NUMBER] * 3), max_size=30))
def test_any_readings_give_a_fraction_and_it_then_recovers(unit, readings):
    soc_filter = SocFilter(unit, 1.0)
    assert all(0 <= soc_filter.update(reading) <= 1 for reading in readings)
    estimates = [soc_filter.update(UnitReading(0.0, nan, unit.rest_voltage_at(0.6))) for _ in range(300)]
    assert estimates[-1] == pytest.approx(0.6, abs=0.02)
