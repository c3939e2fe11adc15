from math import nan

from plcconfig.signals import Quality, Sample, measurement_tags
from sunkeel.field.checks.input_gate import InputGate
from tests.sunkeel.control.scans import seen
from tests.support import utility

PROJECT = utility()
HEALTHY = dict(zip(measurement_tags(PROJECT.storage), map(Sample, seen(PROJECT, 3000).tag_values()), strict=True))


def admit(gate, elapsed_s=0, **changed):
    return gate.admit(elapsed_s, HEALTHY | {name.replace("__", "."): sample for name, sample in changed.items()}, set())


def test_a_decoding_spike_is_flagged_and_moves_nothing():
    admit(gate := InputGate(PROJECT))
    assert admit(gate, pcc__p_kw=Sample(65_535))["pcc.p_kw"] == (65_535, Quality.IMPLAUSIBLE)
    assert gate.usable["pcc.p_kw"] == 3000


def test_the_last_good_value_stands_in_for_three_scans_only_and_is_then_missing():
    admit(gate := InputGate(PROJECT))
    usable = [admit(gate, pv__p_kw=Sample(nan)) and gate.usable.get("pv.p_kw") for _ in range(5)]
    assert usable == [3000, 3000, 3000, None, None]


def test_a_tag_that_must_move_goes_stale_when_it_stands_still():
    gate = InputGate(utility(**{"tags__pcc.f_hz__frozen_s": 10}))
    qualities = [
        admit(gate, at_s, pcc__f_hz=Sample(hz))["pcc.f_hz"].quality
        for at_s, hz in ((0, 50), (9, 50), (10, 50), (11, 50.01))
    ]
    assert qualities == [Quality.GOOD, Quality.GOOD, Quality.STALE, Quality.GOOD]
