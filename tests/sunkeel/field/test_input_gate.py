from math import nan

from plcconfig.signals import Quality, Sample, measurement_tags
from sunkeel.field.input_gate import InputGate
from tests.sunkeel.control.scans import seen
from tests.support import utility

PROJECT = utility()
HEALTHY = dict(zip(measurement_tags(PROJECT.storage), map(Sample, seen(PROJECT, 3000).tag_values()), strict=True))


def test_a_decoding_spike_is_flagged_and_moves_nothing():
    gate = InputGate(PROJECT)
    _, before = gate.admit(0, HEALTHY)
    samples, during = gate.admit(0, HEALTHY | {"pcc.p_kw": Sample(65_535)})
    assert samples["pcc.p_kw"] == (65_535, Quality.IMPLAUSIBLE)
    assert during == before


def test_the_last_good_value_stands_in_for_three_scans_only():
    gate = InputGate(PROJECT)
    gate.admit(0, HEALTHY)
    usable = [gate.admit(0, HEALTHY | {"pv.p_kw": Sample(nan)})[1] is not None for _ in range(5)]
    assert usable == [True, True, True, False, False]
    assert gate.admit(0, HEALTHY)[1].pv_kw == 3000


def test_available_power_may_be_missing_and_is_then_not_zero():
    _, measurement = InputGate(PROJECT).admit(0, HEALTHY | {"pv.available_kw": Sample(nan, Quality.BAD)})
    assert measurement.pv_available_kw is None
