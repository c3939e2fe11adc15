import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime

import pytest
from arro3.io import read_parquet

from plcconfig.signals import Quality, Sample, ScanRecord
from plcconfig.toml_file.render import render
from sunkeel import load_project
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


@pytest.mark.skipif(sys.platform != "linux", reason="needs a folder that refuses new files")
@pytest.mark.parametrize("companions", [None, ["-wal"], ["-wal", "-shm"]])
def test_a_read_only_folder_is_backed_up_with_its_log(data, tmp_path, companions):
    # In a user namespace of its own, root too is bound by permissions.
    unprivileged = ["unshare", "--user"] if os.geteuid() == 0 else []
    if unprivileged and not (shutil.which("unshare") and subprocess.run([*unprivileged, "true"]).returncode == 0):
        pytest.skip("root cannot give up its privileges here")
    (folder := tmp_path / "disc").mkdir()
    # By another process: closing a file here would release this one's locks on it.
    subprocess.run(
        ["cp", *(data / f"historian.sqlite{end}" for end in ("", *(companions or ["-wal"]))), folder], check=True
    )
    if companions is None:
        with closing(sqlite3.connect(folder / "historian.sqlite")) as connection:
            connection.execute("PRAGMA wal_checkpoint")
    before = {file: file.read_bytes() for file in folder.iterdir()}
    for each in (*before, folder):
        each.chmod(0o555)
    for command, out in (("backup", tmp_path / "copy.sqlite"), ("history", tmp_path / "day.csv")):
        arguments = [*unprivileged, sys.executable, "-m", "sunkeel", command, PRESET, "--data", folder, "--out", out]
        done = subprocess.run(arguments, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    with closing(sqlite3.connect(tmp_path / "copy.sqlite")) as copy:
        assert copy.execute("SELECT count(*) FROM readings WHERE tag = 'pcc.p_kw'").fetchone() == (120,)
    assert len(out.read_text().splitlines()) == 1 + 120
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_an_export_says_when_a_unit_had_another_name(tmp_path):
    text = re.sub(r"(?<=storage.)battery|\bbattery(?=\.\w)", "bess", render(PROJECT))
    (earlier := tmp_path / "plant.toml").write_text(text, encoding="utf-8")
    for project, seconds in ((PROJECT, range(60)), (load_project(earlier), range(60, 120)), (PROJECT, range(120, 180))):
        with closing(Store(tmp_path / "historian.sqlite", project)) as store:
            store.write([ScanRecord(NOON_S + at, dict.fromkeys(project.tags, Sample(0.5))) for at in seconds])
    page = tmp_path / "day.html"
    done = sunkeel("history", PRESET, "--data", tmp_path, "--out", tmp_path / "day.csv", "--report", page, "--json")
    (warning,) = json.loads(done.stdout)["warnings"]
    assert warning.startswith(
        "60 scans from 2026-05-12T12:01:00-05:00 to 2026-05-12T12:01:59-05:00 have no battery.p_kw"
    )
    assert "They have bess.p_kw, bess.soc" in warning
    assert warning in done.stderr
    assert warning in page.read_text(encoding="utf-8")


def test_bad_values_are_not_taken_for_a_missing_tag(data, tmp_path):
    assert sunkeel("history", PRESET, "--data", data, "--out", tmp_path / "day.csv").stderr == ""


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
