import json
import os
import sys

import pandas as pd
import pytest

from opcua_server.ports import free_port
from sunkeel.series.writer import write_table
from sunkeel.studies.sunshine import modelled_day
from tests.support import NOON_S, sunkeel, utility


@pytest.fixture(scope="module")
def cloudy_file(tmp_path_factory):
    """Twenty minutes from noon."""
    path, project = tmp_path_factory.mktemp("pv") / "pv.csv", utility()
    day = modelled_day(project).after(NOON_S)
    write_table(path, day.times_s[:1200], {"pv_kw": day.values[:1200]}, project.site.zone)
    return path


def test_init_writes_a_project_that_check_accepts_and_never_overwrites_it(tmp_path):
    sunkeel("init", tmp_path, "--preset", "lab-6600w")
    assert json.loads(sunkeel("check", tmp_path, "--json").stdout)["ok"]
    assert "already exists" in sunkeel("init", tmp_path, status=2).stderr


def test_check_reports_every_error_on_both_streams():
    done = sunkeel("check", "utility-6600kw", "--set", "control.mu=2", "--set", "control.muu=1", "--json", status=2)
    assert sorted(error["place"] for error in json.loads(done.stdout)["errors"]) == ["control.mu", "control.muu"]
    assert "Did you mean" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("simulate utility-6600", "Did you mean 'utility-6600kw'"),
        ("simulate utility-6600kw --strategy twolevel", "Did you mean 'two-level'"),
        ("simulate utility-6600kw --pv missing.csv", "missing.csv: cannot be read: no such file"),
        ("run utility-6600kw --data d --speed fast", "--speed: 'fast' is not a speed"),
        ("plant utility-6600kw --start 25:00", "--start: '25:00' is not a time"),
        ("history utility-6600kw --data d --out t.csv", "no historian here"),
    ],
)
def test_bad_input_exits_with_2_and_names_its_cause(arguments, cause, tmp_path):
    done = sunkeel(*arguments.split(), status=2, cwd=tmp_path)
    assert cause in done.stderr
    assert done.stdout == ""


def test_schedule_writes_the_plan_columns(cloudy_file, tmp_path):
    done = sunkeel("schedule", "utility-6600kw", "--forecast", cloudy_file, "--out", tmp_path / "plan.csv", "--json")
    assert json.loads(done.stdout)["periods"] == 2
    assert (tmp_path / "plan.csv").read_text().splitlines()[0] == (
        "time,pv_kw,curtailed_kw,pcc_p_kw,pcc_q_kvar,pcc_v_pu,supercap_p_kw,supercap_soc,battery_p_kw,battery_soc"
    )


def test_run_then_history_gives_the_trace_of_simulate(cloudy_file, tmp_path):
    day = ("utility-6600kw", "--pv", cloudy_file, "--forecast", "perfect", "--json")
    offline = json.loads(sunkeel("simulate", *day, "--trace", tmp_path / "offline.csv").stdout)
    live = json.loads(sunkeel("run", *day, "--speed", "max", "--data", tmp_path, "--port", free_port()).stdout)
    sunkeel("history", "utility-6600kw", "--data", tmp_path, "--out", tmp_path / "live.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "live.csv"), pd.read_csv(tmp_path / "offline.csv"), atol=1e-5)
    assert {name: live[name] for name in offline} == pytest.approx(offline)

    part = ("--from", "12:05", "--to", "2026-05-12T17:06Z", "--out", tmp_path / "part.csv", "--json")
    assert json.loads(sunkeel("history", "utility-6600kw", "--data", tmp_path, *part).stdout)["scans"] == 60


def test_on_typical_devices_the_historian_holds_the_metered_trace_of_simulate(cloudy_file, tmp_path):
    day = ("utility-6600kw", "--pv", cloudy_file, "--forecast", "perfect", "--set", "simulation.devices=typical")
    sunkeel("simulate", *day, "--metered", "--trace", tmp_path / "offline.csv")
    sunkeel("run", *day, "--speed", "max", "--data", tmp_path, "--port", free_port())
    sunkeel("history", "utility-6600kw", "--data", tmp_path, "--out", tmp_path / "live.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "live.csv"), pd.read_csv(tmp_path / "offline.csv"), atol=1e-5)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_plant_runs_in_the_terminal(cloudy_file, tmp_path):
    bare = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and name != "QT_QPA_PLATFORM"}
    options = "--data", tmp_path, "--port", free_port(), "--pv", cloudy_file, "--start", "12:18"
    done = sunkeel("desktop", *options, env=bare)
    assert "no display" in done.stderr
    assert "12:18:00  Auto  PV" in done.stderr
    assert "120 scans" in done.stdout
    assert "Ramp compliance" in done.stdout
