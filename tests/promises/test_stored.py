"""What each release stored must open whole. Expectations come from tomllib, json, sqlite3, NumPy and written.json."""

import configparser
import contextlib
import csv
import json
import re
import shutil
import sqlite3
import tomllib
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from opcua_server.ports import free_port
from sunkeel import load_project
from sunkeel.desktop.preferences import preferences
from sunkeel.desktop.trends.layouts import parse_layouts
from sunkeel.field.link import LinkError
from sunkeel.field.opcua.session import Login
from sunkeel.policy_file import read_policy
from sunkeel.protocol import alarms, history, operating, tuning
from sunkeel.protocol.client import OperatorClient
from sunkeel.protocol.history import TrendRequest
from sunkeel.protocol.messages import Nothing
from sunkeel.training.attempts import past_attempts
from sunkeel.training.exercise import Exercise
from tests.live import eventually
from tests.promises.running import running

STORED = Path(__file__).with_name("stored")
HISTORIAN = "plant/data/historian.sqlite"
NEWER = 999


@pytest.fixture(params=sorted(path.name for path in STORED.iterdir() if path.is_dir()))
def release(request, tmp_path, monkeypatch):
    """The release's own folder, which is only read. The test runs in a copy of it."""
    shutil.copytree(STORED / request.param, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SUNKEEL_HOME", str(tmp_path / "home"))
    return STORED / request.param


def parsed(path):
    return (tomllib if path.suffix == ".toml" else json).loads(path.read_text(encoding="utf-8"))


def rows(folder, query):
    with contextlib.closing(sqlite3.connect(f"{(folder / HISTORIAN).as_uri()}?immutable=1", uri=True)) as connection:
        return connection.execute(query).fetchall()


def lost(stored, opened, place=""):
    """The stored values that what was opened lacks. It may hold more, as later releases add keys."""
    if isinstance(stored, dict):
        opened = opened if isinstance(opened, dict) else dict(opened)
        return [
            each
            for key, value in stored.items()
            for each in (lost(value, opened[key], f"{place}.{key}") if key in opened else [f"{place}.{key}"])
        ]
    if isinstance(stored, list) and len(stored) == len(opened):
        return [each for pair in zip(stored, opened, strict=True) for each in lost(*pair, place)]
    return [] if stored == opened else [f"{place}: {stored!r} became {opened!r}"]


def test_this_version_has_stored_its_files():
    assert (STORED / version("sunkeel")).is_dir(), "Run: python -m tests.promises.write_release"


@pytest.mark.parametrize("folder", ["plant", "wired"])
def test_every_key_of_a_project(release, folder):
    stored, project = parsed(release / folder / "plant.toml"), load_project(folder)
    del stored["format"]
    if policy := stored["learned"].pop("policy"):
        assert Path(project.learned.policy).samefile(Path(folder, policy))
    assert lost(stored, project) == []
    assert list(project.storage) == list(stored["storage"])


def test_an_exported_tag_table_imports_as_no_change(release, command):
    assert command("tags", "import", "wired", "wired/tags.csv")["changed"] == []


def test_every_sample_is_exported(release, command):
    tables = [name for (name,) in rows(release, "SELECT name FROM sqlite_master WHERE type = 'table'")]
    assert [name for name in tables if not rows(release, f"SELECT 1 FROM {name} LIMIT 1")] == []
    stored = rows(release, "SELECT time_ms, tag, iif(quality = 'good', value, NULL) FROM readings")
    command("history", "plant", "--out=all.csv", *(f"--tag={tag}" for tag in {tag for _, tag, _ in stored}))
    with Path("all.csv").open(encoding="utf-8-sig") as file:
        exported = {1000 * datetime.fromisoformat(row["time"]).timestamp(): row for row in csv.DictReader(file)}
    found = [float(exported[time_ms][tag] or "nan") for time_ms, tag, _ in stored]
    np.testing.assert_allclose(found, np.array([value for *_, value in stored], dtype=float), rtol=1e-6, atol=1e-6)


def test_every_certificate_keeps_its_standing(release, command):
    written = parsed(release / "written.json")["certificates"]
    peers = command("cert", "list", "plant")["peers"]
    assert {peer["standing"]: peer["fingerprint"] for peer in peers} == {k: written[k] for k in ("trusted", "revoked")}
    accounts = {each["name"]: each for each in command("user", "list", "plant")["accounts"]}
    assert accounts["scada"]["certificate"] == written["scada"]
    roles = {name: each["role"] for name, each in parsed(release / "written.json")["accounts"].items()}
    assert {name: each["role"] for name, each in accounts.items()} == roles | {"scada": "viewer"}


async def test_a_controller_resumes_from_it_and_loses_nothing(release):
    async with running("plant", start="10:41") as (client, endpoint, _):
        await check_events(release, client)
        await check_roll_ups(release, client)
        await check_state(release, client)
        await check_logins(release, endpoint)
        await client.call(history.ADD_NOTE, history.NewNote(text="After the upgrade"))
    with contextlib.closing(sqlite3.connect(HISTORIAN)) as connection:
        connection.execute("PRAGMA wal_checkpoint")
    for (view,) in rows(release, "SELECT name FROM sqlite_master WHERE type = 'view'"):
        columns = ", ".join(name for (name,) in rows(release, f"SELECT name FROM pragma_table_info('{view}')"))
        query = f"SELECT {columns} FROM {view}" + " WHERE width_s < 3600" * (view == "rollups")  # the hour goes on
        before, after = set(rows(release, query)), set(rows(Path.cwd(), query))
        assert before <= after, view
        assert before < after or view not in ("readings", "rollups", "shift_notes", "audit_log"), view
    assert parsed(Path("plant/plant.toml")) | {"format": 0} == parsed(release / "plant/plant.toml") | {"format": 0}


async def check_events(release, client):
    """Newest first, and the new controller's own come before the stored ones."""

    def ends_with_stored(shown, table, *columns):
        stored = rows(release, f"SELECT time_ms / 1000.0, {', '.join(columns)} FROM {table} ORDER BY id DESC")
        assert [tuple(getattr(row, name) for name in ("time_s", *columns)) for row in shown][-len(stored) :] == stored

    journal = await client.call(alarms.JOURNAL, alarms.JournalRequest())
    ends_with_stored(journal.entries, "alarm_events", "alarm", "event", "priority", "message", "value", "user")
    trail = await client.call(history.AUDIT_TRAIL, history.PageRequest())
    ends_with_stored(trail.rows, "audit_events", "user", "action", "target", "old", "new", "outcome")
    notes = await client.call(history.NOTES, history.PageRequest())
    ends_with_stored(notes.rows, "notes", "user", "text")
    assert notes.rows[-1].text == parsed(release / "written.json")["note"]
    changes = (await client.call(tuning.CHANGES, Nothing())).changes
    stored = rows(release, "SELECT key, old, new, user FROM parameter_log WHERE key != 'mode'")
    assert set(stored) <= {(each.key, each.old, each.new, each.user) for each in changes}


async def check_roll_ups(release, client):
    query = "SELECT time_ms / 1000, low, high, mean FROM rollups WHERE (tag, width_s, timeline) = ('pcc.p_kw', 10, 2)"
    times_s, *stored = zip(*sorted(rows(release, query)), strict=True)
    request = TrendRequest(tags=["pcc.p_kw"], from_s=times_s[0], to_s=times_s[-1] + 10, points=len(times_s))
    curve = (await client.trend(request)).curves["pcc.p_kw"]
    assert np.array([curve.lows, curve.highs, curve.means]) == pytest.approx(np.array(stored), rel=1e-5)


async def check_state(release, client):
    state, (profile,) = (
        parsed(release / "plant/data/state.json"),
        parsed(release / "plant/data/demand.json")["profiles"],
    )
    now = await eventually(client.snapshot, lambda snapshot: snapshot.plan.dispatch)
    assert (now.samples["status.mode"].value, now.samples["status.emergency_stop"].value) == (1, 1)  # 1 is Monitor
    shown = {alarm.name: alarm.model_dump() for alarm in now.alarms}
    kept = ("is_active", "is_acknowledged", "raised_s", "raised_value", "hold")
    assert lost({name: {key: each[key] for key in kept} for name, each in state["alarms"].items()}, shown) == []
    end_s = profile["start_s"] + profile["step_s"] * len(profile["demand_kw"])
    assert [span[1] for span in now.plan.dispatch.spans_s] == [end_s]
    totals = (await client.call(operating.TODAY, Nothing())).totals
    assert totals.since_s == state["totals"]["since_s"]
    assert totals.daylight_scans >= state["totals"]["daylight_scans"] > 0


async def check_logins(release, endpoint):
    accounts = parsed(release / "written.json")["accounts"]
    for name, account in accounts.items():
        async with contextlib.aclosing(await OperatorClient.open(endpoint, Login(name, account["password"], "none"))):
            pass
    with pytest.raises(LinkError):
        await OperatorClient.open(endpoint, Login("viewer", accounts["operator"]["password"], "none"))


def test_every_weight_of_a_policy(release):
    policy = read_policy(Path("plant/policy.npz"))
    opened = {"step_s": policy.step_s, "price_scale": policy.price_scale}
    for index, (weights, biases) in enumerate(policy.layers):
        opened |= {f"weights_{index}": weights, f"biases_{index}": biases}
    with np.load(release / "plant/policy.npz") as stored:
        assert [name for name in stored if name != "format" and not np.array_equal(stored[name], opened[name])] == []


def test_a_scenario_and_its_attempt(release):
    assert lost(parsed(release / "scenario/scenario.toml"), Exercise.open("scenario").scenario) == []
    stored = [parsed(path) for path in (release / "home/attempts").iterdir()]
    assert lost(stored, [each.model_dump(mode="json") for each in past_attempts()]) == []


def test_the_desktops_preferences(release):
    stored, settings = configparser.ConfigParser(), preferences()
    stored.read(release / "home/desktop.ini")
    assert {key: str(settings.value(key)) for key in stored["General"]} == dict(stored["General"])
    assert lost(parsed(release / "written.json")["layouts"], parse_layouts(settings.value("trends/layouts"))) == []


def make_newer(path):
    if path.suffix == ".sqlite":
        with contextlib.closing(sqlite3.connect(path)) as connection:
            connection.execute(f"PRAGMA user_version = {NEWER}")
    elif path.suffix == ".npz":
        with np.load(path) as arrays:
            changed = dict(arrays) | {"format": np.array(NEWER)}
        np.savez(path, **changed)
    else:
        text, count = re.subn(rb'(\bformat"? ?[:=] ?)\d+', rb"\g<1>%d" % NEWER, path.read_bytes(), count=1)
        assert count, f"{path} has no version"
        path.write_bytes(text)
    return path.read_bytes()


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("plant/plant.toml", "tags import plant wired/tags.csv"),
        ("plant/policy.npz", "check plant --set=control.strategy=learned"),
        (HISTORIAN, "history plant --out=all.csv"),
        (HISTORIAN, "run plant"),
        ("plant/data/state.json", "run plant"),
        ("plant/data/demand.json", "run plant"),
        ("plant/data/accounts.json", "user remove plant viewer"),
        ("scenario/scenario.toml", "train scenario --autopilot=idle"),
    ],
)
def test_a_newer_format_is_refused_and_left_as_it_is(release, command, name, arguments):
    newer = make_newer(path := Path(name))
    # It is refused before any plant is asked for, so none is started.
    ports = [f"--attach={free_port()}", f"--port={free_port()}"] * arguments.startswith("run")
    (problem,) = command(*arguments.split(), *ports, status=2)["errors"]
    assert path.name in problem["place"]
    assert re.search(f"newer|format {NEWER}", problem["cause"])
    assert path.read_bytes() == newer


def test_a_newer_attempt_and_newer_preferences_are_left_as_they_are(release, caplog):
    newer = {path: make_newer(path) for path in (*Path("home/attempts").iterdir(), Path("home/desktop.ini"))}
    assert past_attempts() == []
    assert "newer" in caplog.text
    preferences().sync()
    assert {path: path.read_bytes() for path in newer} == newer
