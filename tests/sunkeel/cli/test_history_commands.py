import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest
from arro3.io import read_parquet

from plcconfig.signals import Quality, Sample, ScanRecord
from sunkeel.alarms.table import AlarmEvent
from sunkeel.historian.store import Note, ParameterChange, Store
from sunkeel.studies.recorded import recorded_trace
from sunkeel.studies.report.daily import Events, write_daily_report
from tests.support import NOON_S, sunkeel, utility

PROJECT, PRESET = utility(), "utility-6600kw"


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """A historian that is still open for writing, with 60 scans, a gap, and 60 more."""
    folder = tmp_path_factory.mktemp("data")
    samples = [Sample(0.1 + 0.2), Sample(1, Quality.BAD), *[Sample(0.5)] * 118]
    seconds = [*range(60), *range(120, 180)]
    with closing(Store(folder / "historian.sqlite", PROJECT)) as store:
        scans = zip(seconds, samples, strict=True)
        store.write([ScanRecord(NOON_S + at, dict.fromkeys(PROJECT.tags, sample)) for at, sample in scans])
        store.write([AlarmEvent(NOON_S + 5, "hot", event, "high", "Too hot") for event in ("raised", "cleared") * 2])
        store.write([Note(NOON_S + 9, "ann", "<b>Mown</b>"), ParameterChange(NOON_S, "control.mu", 0.97, 0.9, "ann")])
        yield folder


def test_named_tags_go_to_parquet_with_every_digit(data, tmp_path):
    out = tmp_path / "out.parquet"
    sunkeel("history", PRESET, "--data", data, "--out", out, "--tag", "status.mode", "--tag", "pcc.p_kw")
    table = read_parquet(out).read_all()
    assert (table.column_names, table.num_rows) == (["time", "status.mode", "pcc.p_kw"], 120)
    assert table["time"].to_pylist()[0] == datetime.fromtimestamp(NOON_S, UTC)
    assert str(table["status.mode"].to_pylist()[:4]) == "[0.30000000000000004, nan, 0.5, 0.5]"


def test_a_report_needs_no_export_and_lists_what_happened(data, tmp_path):
    page = tmp_path / "day.html"
    done = sunkeel("history", PRESET, "--data", data, "--from", "00:00", "--to", "23:00", "--report", page, "--json")
    assert json.loads(done.stdout)["scans"] == 120
    text = page.read_text(encoding="utf-8")
    assert "This is a simulation" in text
    assert "<td>hot</td><td>high</td><td>Too hot</td><td>2</td>" in text
    assert "<td>control.mu</td><td>0.97</td><td>0.9</td>" in text
    assert "&lt;b&gt;Mown" in text
    assert "<td>2026-05-12 12:00:59</td><td>2026-05-12 12:02:00</td>" in text


def test_the_report_of_a_real_plant_says_recorded(data, tmp_path):
    real = utility(servers__plc__endpoint="opc.tcp://127.0.0.1:4999", servers__plc__namespace="urn:plc")
    trace = recorded_trace(real, data / "historian.sqlite")
    write_daily_report(page := tmp_path / "day.html", trace, {}, Events([], [], []))
    text = page.read_text(encoding="utf-8")
    assert "recorded operation" in text
    assert "simulat" not in text


def test_a_backup_is_one_file_with_what_is_still_in_the_log(data, tmp_path):
    sunkeel("backup", PRESET, "--data", data, "--out", out := tmp_path / "copy.sqlite")
    assert list(tmp_path.iterdir()) == [out]
    with closing(sqlite3.connect(out)) as copy:
        assert copy.execute("SELECT count(*) FROM readings WHERE tag = 'pcc.p_kw'").fetchone() == (120,)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["history"], "--out: is missing"),
        (["history", "--out", "x.csv", "--tag", "pcc.p_kv"], "Did you mean 'pcc.p_kw'"),
        (["backup", "--out", "historian.sqlite-wal"], "is also an input"),
    ],
)
def test_mistakes_are_refused(data, arguments, cause):
    assert cause in sunkeel(*arguments, PRESET, "--data", data, status=2, cwd=data).stderr
