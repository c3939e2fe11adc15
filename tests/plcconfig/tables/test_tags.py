from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plcconfig.logic.data_types import DataType
from plcconfig.signals import Measurement, Setpoints, UnitReading, measurement_tags, setpoint_tags
from plcconfig.tables.tags import HEARTBEAT_WRAP, Tag
from sunkeel import InputError
from tests.support import utility


@pytest.mark.parametrize(
    ("tag", "raw", "value"),
    [
        (Tag(type="INT", scale=0.1), 1234, 123.4),
        (Tag(type="REAL", scale=-0.001), 5000.0, -5),
        (Tag(type="INT", scale=0.5, offset=-40.0), 130, 25),
        (Tag(type="BOOL"), True, 1),
    ],
)
def test_a_value_is_raw_times_scale_plus_offset(tag, raw, value):
    assert tag.from_raw(raw) == pytest.approx(value)
    assert tag.to_raw(value) == pytest.approx(raw)
    assert type(tag.to_raw(value)) is type(raw)


@pytest.mark.parametrize(("value", "raw"), [(40_000, 32_767), (-40_000, -32_768)])
def test_an_int_saturates_and_never_wraps(value, raw):
    assert Tag(type="INT").to_raw(value) == raw


@given(st.floats(-300, 300), st.sampled_from([0.01, -0.1, 2.0]))
def test_an_int_is_within_half_a_count(value, scale):
    tag = Tag(type="INT", scale=scale, offset=5.0)
    assert tag.from_raw(tag.to_raw(value)) == pytest.approx(value, abs=0.5001 * abs(scale))


@pytest.mark.parametrize(
    ("formula", "value"),
    [(7.5, 7.5), ("pv.rating_kw", 6600), ("1.2 * pv.rating_kw + 10", 7930), ("-0.5*grid.rating_kva-1", -3001)],
)
def test_a_limit_is_a_number_or_a_formula(formula, value):
    project = utility(alarms__export_limit__limit=formula)
    assert project.resolve(project.alarms["export_limit"].limit) == pytest.approx(value)


def test_tag_ranges_and_alarm_limits_follow_their_parameters():
    project = utility(storage__battery__power_kw=1000, storage__battery__soc_max=0.8)
    assert project.valid_range("battery.setpoint_kw") == (-1000, 1000)
    assert project.resolve(project.alarms["battery.soc.high"].limit) == pytest.approx(0.81)


def test_amending_one_column_of_a_standard_tag_keeps_the_others():
    project = utility(tags__pcc__p_kw__node="Meter.P")
    assert (project.node_of("pcc.p_kw"), project.tags["pcc.p_kw"].unit) == ("Meter.P", "kW")


def test_a_measurement_lines_up_with_its_tags_and_an_absent_estimate_stays_absent():
    seen = Measurement(0, None, 1, 2, 3, 4, 5, (UnitReading(6, 7, 8),))
    by_tag = dict(zip(measurement_tags(["pack"]), seen.tag_values(), strict=True))
    assert (by_tag["pv.p_kw"], by_tag["pcc.f_hz"], by_tag["pack.soc"]) == (1, 5, 7)
    assert Measurement.from_tag_values(0, seen.tag_values()) == seen


def test_setpoints_line_up_with_their_tags():
    asked = Setpoints(1, 2, (3,))
    by_tag = dict(zip(setpoint_tags(["pack"]), asked.tag_values(), strict=True))
    assert by_tag == {"pv.limit_kw": 1, "pv.q_setpoint_kvar": 2, "pack.setpoint_kw": 3}
    assert Setpoints.from_tag_values(asked.tag_values()) == asked


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("SINT", -128, 127), ("BYTE", 0, 255), ("WORD", 0, 65_535), ("UDINT", 0, 4_294_967_295), ("LWORD", 0, 2**64 - 1)],
)
def test_each_integer_type_saturates_at_its_own_ends(name, low, high):
    assert (Tag(type=name).to_raw(-1e30), Tag(type=name).to_raw(1e30)) == (low, high)


def test_an_unsigned_setpoint_cannot_ask_for_charging():
    with pytest.raises(InputError, match=r"does not fit a UINT\. Use a signed type"):
        utility(tags__battery__setpoint_kw__type="UINT")


@given(st.integers(1, HEARTBEAT_WRAP - 2), st.sampled_from(get_args(DataType)))
def test_a_heartbeat_of_any_type_fits_it_and_changes_with_every_count(count, name):
    tag = Tag(type=name)
    assert tag.to_raw(tag.beat(count)) == tag.beat(count) != tag.beat(count % (HEARTBEAT_WRAP - 2) + 1)


@pytest.mark.parametrize("element", [-1, 1.5, True, "1:2", "1,", "x"])
def test_an_element_is_one_index(element):
    with pytest.raises(InputError, match="is not an index"):
        utility(tags__pv__p_kw__element=element)
