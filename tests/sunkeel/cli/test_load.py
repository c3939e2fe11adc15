import json
import os
import sys
from itertools import islice

import numpy as np
import pandas as pd
import pytest

from opcua_server.ports import free_port
from opcua_server.simulation.plant import SimulatedPlant
from plcconfig.signals import Setpoints
from plcconfig.toml_file.new_file import write_new_file
from sunkeel import InputError, simulate
from sunkeel.series.writer import write_table
from sunkeel.series_file import SeriesFile
from sunkeel.studies.site_load import live_load
from tests.support import MIDNIGHT_S, NOON_S, series, sunkeel, utility
from tests.training import SERVER

UNCONTROLLED = ("utility-6600kw", "--set", "control.strategy=none")
PV = series((60, 1000), (60, 1500))
LOAD = series((2, 200), (2, 800), start_s=NOON_S - 60, step_s=60)  # 800 kW from 12:01


def written(path, values, column):
    write_table(path, values.times_s, {column: values.values}, utility().site.zone)
    return path


@pytest.fixture
def pv(tmp_path):
    return written(tmp_path / "pv.csv", PV, "pv_kw")


@pytest.fixture
def load(tmp_path):
    return written(tmp_path / "load.csv", LOAD, "load_kw")


@pytest.fixture
def load_in_watts(tmp_path):
    """Flags that hold for it come with it."""
    path = written(tmp_path / "watts.csv", series((2, 2e5), (2, 8e5), start_s=NOON_S - 60, step_s=60), "meter")
    return "--load", path, "--load-unit", "W"


def test_simulate_takes_the_load_off_at_the_meter(pv, load_in_watts, tmp_path):
    sunkeel("simulate", *UNCONTROLLED, "--pv", pv, *load_in_watts, "--trace", tmp_path / "trace.csv")
    assert pd.read_csv(tmp_path / "trace.csv").pcc_p_kw.tolist() == pytest.approx([800] * 60 + [700] * 60)


def test_a_scan_has_the_mean_of_the_load_within_it():
    load = series((1, 100), (1, 500), (1, 0), start_s=NOON_S - 0.75, step_s=1.5)
    result = simulate(utility(control__strategy="none"), series((3, 1000)), load=load)
    assert result.trace.columns["pcc_p_kw"] == pytest.approx([800, 500, 875])


def test_a_hole_in_the_load_matters_only_while_the_plant_runs():
    project, load = utility(control__strategy="none"), series((5, 100), (1, np.nan))
    assert simulate(project, series((5, 1000)), load=load).trace.columns["pcc_p_kw"].tolist() == [900] * 5
    with pytest.raises(InputError, match="load series: it has no value at 2026-05-12T12:00:05"):
        simulate(project, series((6, 1000)), load=load)


def test_a_checkpoint_tells_one_load_from_another(pv, load, tmp_path):
    def peak_kva():
        options = "--strategy", "none", "--jobs", 1, "--checkpoint", tmp_path / "kept", "--json"
        done = sunkeel("compare", "utility-6600kw", "--pv", pv, "--load", load, *options)
        return json.loads(done.stdout)["runs"][0]["peak_kva"], "Resuming" in done.stderr

    assert [peak_kva(), peak_kva()] == [(800, False), (800, True)]
    written(load, series((4, 100), step_s=60), "load_kw")
    assert peak_kva() == (1400, False)


@pytest.mark.parametrize("command", ["simulate", "compare", "plant", "run"])
def test_a_load_that_starts_late_is_refused(command, pv, tmp_path):
    late = written(tmp_path / "late.csv", series((9, 100), start_s=NOON_S + 60, step_s=60), "load_kw")
    live = {"plant": ["--port", free_port()], "run": ["--port", free_port(), "--data", tmp_path]}
    done = sunkeel(command, "utility-6600kw", "--pv", pv, "--load", late, *live.get(command, []), status=2)
    assert f"{late}: it runs from 2026-05-12T12:01:00" in done.stderr
    assert "PV series from 2026-05-12T12:00:00" in done.stderr


def test_a_gap_names_the_flag_that_fills_it(pv, tmp_path):
    holed = series((20, 100), (200, np.nan), (20, 100), start_s=NOON_S - 3600, step_s=60)
    done = sunkeel(
        "simulate", *UNCONTROLLED, "--pv", pv, "--load", written(tmp_path / "l.csv", holed, "load_kw"), status=2
    )
    assert "--load-gaps" in done.stderr


def test_a_negative_load_is_taken_with_a_warning(pv, tmp_path):
    load = written(tmp_path / "load.csv", series((4, -100), step_s=60), "load_kw")
    done = sunkeel("simulate", *UNCONTROLLED, "--pv", pv, "--load", load, "--json")
    assert json.loads(done.stdout)["peak_kva"] == 1600
    assert "Consumption is positive" in done.stderr


def test_a_trace_never_overwrites_the_load(pv, load):
    before = load.read_bytes()
    sunkeel("simulate", *UNCONTROLLED, "--pv", pv, "--load", load, "--trace", load, status=2)
    assert load.read_bytes() == before


@pytest.mark.parametrize(("command", "cause"), [("run", "has real devices"), ("desktop", "a plant simulated here")])
def test_a_real_plant_takes_no_load(command, cause, load, tmp_path):
    write_new_file(folder := tmp_path / "plant", utility())
    with (folder / "plant.toml").open("a", encoding="utf-8") as file:
        file.write(SERVER.format(port=free_port()))
    done = sunkeel(command, folder, "--load", load, status=2, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"})
    assert "--load" in done.stderr
    assert cause in done.stderr


def test_a_plant_that_already_runs_takes_no_load(load, tmp_path):
    done = sunkeel("run", "utility-6600kw", "--data", tmp_path, "--attach", free_port(), "--load", load, status=2)
    assert "--load: the plant already runs" in done.stderr


def test_under_the_weather_model_a_live_load_lasts_for_its_whole_days(tmp_path):
    days = series((12, 100), (24, 200), (5, 300), start_s=NOON_S, step_s=3600)
    file, project = SeriesFile(written(tmp_path / "load.csv", days, "load_kw")), utility(control__scan_s=10)
    load_kw = list(islice(live_load(project, file, None, MIDNIGHT_S + 23 * 3600), 20_000))
    assert load_kw == pytest.approx([100] * 360 + [200] * 8640)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_the_desktop_hands_the_load_on(pv, load_in_watts, tmp_path):
    bare = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and name != "QT_QPA_PLATFORM"}
    options = "--data", tmp_path, "--port", free_port(), "--pv", pv, "--start", "12:01"
    sunkeel("desktop", *UNCONTROLLED, *options, *load_in_watts, env=bare)
    sunkeel("history", "utility-6600kw", "--data", tmp_path, "--out", tmp_path / "live.csv")
    assert pd.read_csv(tmp_path / "live.csv").pcc_p_kw.tolist() == pytest.approx([700] * 60)


@pytest.mark.parametrize("devices", ["typical", "harsh"])
def test_the_live_controller_reads_what_the_offline_plant_shows(devices, pv, load, tmp_path):
    options = "--set", f"simulation.devices={devices}", "--speed", "max", "--data", tmp_path, "--port", free_port()
    sunkeel("run", "utility-6600kw", "--pv", pv, "--load", load, *options)
    sunkeel("history", "utility-6600kw", "--data", tmp_path, "--out", tmp_path / "live.csv")
    live = pd.read_csv(tmp_path / "live.csv").drop(columns="time").to_numpy()
    readings, answers = live[:, :12], [Setpoints.from_tag_values(row) for row in live[:-1, 12:16].tolist()]

    project = utility(simulation__devices=devices)
    plant = SimulatedPlant(project, NOON_S, PV.values.tolist(), load_kw=[200] * 60 + [800] * 60)
    shown = [plant.measure(plant.step(each)).tag_values() for each in (project.idle_setpoints, *answers)]
    np.testing.assert_allclose(readings, shown, rtol=1e-5, atol=1e-3)
