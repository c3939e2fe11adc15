import gzip
import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunkeel import InputError, read_series
from sunkeel.series import limits
from tests.support import NOON_S, measured

ROWS = ["time,pv_kw", *(f"2026-05-12T12:0{minute}:00-05:00,{10 * minute + 10}" for minute in range(5))]
TEXT = "\n".join(ROWS) + "\n"
ATOMS = [None, True, "", 0, 1.5, "1,234", 1778605200, 1778605260, 46154.5, "13.05.2026", "12:00", "2026-05-12 24:00"]
KEYS = ["time", "month", "day", "hour", "value", "name", "unit", "data", "columns", "2026-05-12 12:00"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("series") / "pv.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(path, **options)

    return read


def with_line(number, text):
    return "\n".join([*ROWS[: number - 1], text, *ROWS[number:]])


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(TEXT, id="plain"),
        pytest.param(gzip.compress(TEXT.encode()), id="gzip"),
        pytest.param(TEXT.encode("utf-8-sig"), id="byte-order mark"),
        pytest.param(TEXT.replace("\n", "\r\n").encode("utf-16"), id="UTF-16"),
        pytest.param(TEXT.replace("\n", ",20 °C\n").encode("cp1252"), id="another column in a code page"),
        pytest.param(TEXT.replace(",", ";"), id="semicolons"),
        pytest.param(TEXT.replace(",", " \t "), id="padded tabs"),
        pytest.param(TEXT.replace("\n", "\n \n,\n"), id="blank rows"),
        pytest.param("\n".join('"' + row.replace(",", '","') + '"' for row in ROWS), id="quotes"),
        pytest.param(TEXT.upper(), id="upper case"),
        pytest.param(TEXT.replace("T12", "T17").replace("-05:00", "Z"), id="UTC"),
        pytest.param(TEXT.replace("-05:00", "-05"), id="offset in whole hours"),
        pytest.param(TEXT.replace("T12", " 19").replace("-05:00", ""), id="local time"),
    ],
)
def test_the_same_data_reads_the_same_however_it_was_saved(read, content):
    pv = read(content, timezone="Europe/Madrid")
    assert (pv.start_s, pv.step_s, pv.values.tolist()) == (NOON_S, 60, [10, 20, 30, 40, 50])


def test_offsets_may_change_with_the_clocks(read):
    pv = read("time,pv_kw\n2026-10-25T02:00+02:00,1\n2026-10-25T02:00+01:00,2\n2026-10-25T03:00+01:00,3")
    assert (pv.step_s, pv.values.tolist()) == (3600, [1, 2, 3])


@pytest.mark.parametrize("row", ["", *(f"2026-05-12T12:02:00-05:00{cell}" for cell in ("", ",", ",NaN", ",#N/A"))])
def test_a_short_gap_is_bridged_with_a_warning_and_never_becomes_zero(read, caplog, row):
    assert read(with_line(4, row)).values.tolist() == [10, 20, 30, 40, 50]
    assert "bridged 1 missing" in caplog.text


@pytest.mark.parametrize(
    ("line", "text", "cause"),
    [
        (2, "2026-05-12T12:00:00-05:00,10,5,0", "beyond the last column"),
        (3, "2026-05-12T12:01:00-05:00,20,5", "'5' lies beyond the last column"),
        (3, "2026-05-12T12:01:00-05:00,2O", "'2O' is not a number"),
        (3, "2026-05-12T12:01:00-05:00,inf", "'inf' is not a number"),
        (3, "2026-05-12T12:01:00-05:00,2\x000", "is not a number"),
        (2, "2026-05-12T12:0x:00-05:00,10", "is not a time"),
        (3, "now,20", "is not a time"),
        (3, "0001-01-01T00:00:00Z,20", "in the years"),
        (3, "2026-05-12T17:01:00,20", "with and without an offset"),
        (4, "2026-05-12T12:01:00-05:00,30", "occurs twice"),
        (6, "2026-05", "is not a time"),
        (6, '2026-05-12T12:04:00-05:00,"50', "Check its quotes"),
    ],
)
def test_a_bad_row_is_refused_at_its_line(read, line, text, cause):
    with pytest.raises(InputError, match=rf"pv\.csv:{line}: .*{cause}"):
        read(with_line(line, text))


def test_an_offset_after_local_times_is_refused_too(read):
    with pytest.raises(InputError, match=r"pv\.csv:3: times with and without an offset"):
        read(with_line(2, "2026-05-12T12:00:00,10"), timezone="Etc/GMT+5")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        pytest.param("", "no time series", id="empty"),
        pytest.param(with_line(1, "time,power"), "--unit", id="no unit"),
        pytest.param(with_line(6, "2026-05-12T13:00:00-05:00,50"), "no values from .*17:04.*--gaps", id="long gap"),
        pytest.param(with_line(6, "2126-05-12T12:04:00-05:00,50"), "steps of 60 s", id="a century on"),
        pytest.param("[" * 60 + "]" * 60, "levels of nesting", id="deep"),
        pytest.param("[" * 100_000, "levels of nesting", id="very deep"),
        pytest.param(b"PAR1 and no more", "Parquet", id="not Parquet"),
        pytest.param(b"PK\3\4 and no more", "cannot be read", id="not a workbook"),
        pytest.param("\n".join(ROWS[:2]), "fewer than two rows", id="one row"),
        pytest.param("time,pv_kw\n2026-05-12T12:00Z,\n2026-05-12T12:01Z,", "has no values", id="no values"),
        pytest.param(gzip.compress(TEXT.encode())[:-12], "file is complete", id="cut short"),
    ],
)
def test_an_incomplete_file_is_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv"):
        read_series(tmp_path / "absent.csv")


def test_a_misspelt_time_zone_gets_a_suggestion(read):
    with pytest.raises(InputError, match="Did you mean 'Europe/Madrid'"):
        read(TEXT, timezone="Europe/Madird")


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 4)
    with pytest.raises(InputError, match="more than 4 rows"):
        read(TEXT)


def test_the_size_limit_applies_to_the_unpacked_file(read, monkeypatch):
    monkeypatch.setattr(limits, "BYTES", 5000)
    with pytest.raises(InputError, match="5,000 bytes when unpacked"):
        read(gzip.compress(TEXT.encode() * 100))


def test_a_measured_day_has_its_published_energy():
    pv = read_series(measured("data/6600kw-variable.csv.gz"))
    assert (len(pv.values), pv.step_s) == (86_400, 1)
    assert pv.values.sum() / 3600 == pytest.approx(38_685, abs=1)


@given(st.integers(0, len(TEXT)), st.integers(0, 3), st.binary(max_size=4) | st.text('09,;"\n:-+Z.e').map(str.encode))
def test_any_damage_gives_finite_values_or_an_input_error(read, at, lost, scrawl):
    with suppress(InputError):
        assert np.isfinite(read(TEXT[:at].encode() + scrawl + TEXT[at + lost :].encode()).values).all()


@given(
    st.recursive(st.sampled_from(ATOMS), lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(KEYS), inner))
)
def test_any_json_gives_finite_values_or_an_input_error(read, document):
    with suppress(InputError):
        assert np.isfinite(read(json.dumps(document), unit="kWh").values).all()


@given(st.lists(st.lists(st.sampled_from(ATOMS + KEYS).map(str), max_size=4).map(";".join), max_size=8).map("\n".join))
def test_any_table_gives_finite_values_or_an_input_error(read, text):
    with suppress(InputError):
        assert np.isfinite(read(text, unit="kWh", timezone="Europe/Madrid").values).all()
