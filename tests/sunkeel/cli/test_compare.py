import json

import pytest

from sunkeel.projects import open_project
from sunkeel.series.writer import write_table
from tests.support import series, sunkeel, utility

COMPARE = ("compare", "utility-6600kw", "--set", "schedule.enabled=false")
UNCONTROLLED = (*COMPARE, "--strategy", "none", "--jobs", 1)


def pv_file(path, *stretches):
    pv = series(*stretches)
    write_table(path, pv.times_s, {"pv_kw": pv.values}, utility().site.zone)
    return path


@pytest.fixture
def step(tmp_path):
    return pv_file(tmp_path / "step.csv", (60, 1000), (50, 1460))


@pytest.fixture
def flat(tmp_path):
    return pv_file(tmp_path / "flat.csv", (310, 500))


def test_every_strategy_runs_on_every_day_with_the_forecast_beside_it(step, flat, tmp_path):
    pv_file(tmp_path / "step-forecast.csv", (110, 1200))
    done = sunkeel(*COMPARE, "--pv", step, flat, "--forecast", "beside", "--jobs", 2, "--json")
    result = json.loads(done.stdout)
    strategies = [name for name in open_project("utility-6600kw").strategies if name not in ("dispatch", "learned")]
    assert [(run["day"], run["forecast"], run["strategy"]) for run in result["runs"]] == [
        (*day, strategy) for day in (("step", "step-forecast.csv"), ("flat", "built-in")) for strategy in strategies
    ]
    assert result["overall"]["none"]["ramp_compliance"] == pytest.approx(1 - 10 / 400, abs=1e-5)
    assert "Comparing: 50%" in done.stderr


def test_the_table_and_the_report(step, flat, tmp_path):
    done = sunkeel(*UNCONTROLLED, "--pv", step, "--pv", flat, "--report", tmp_path / "report.html")
    assert [[cell.strip() for cell in line.split("|")[1:7]] for line in done.stdout.splitlines()[2:]] == [
        ["step", "none", "90.00", "460", "10", "1.0"],
        ["flat", "none", "100.00", "0", "0", "0.0"],
        ["all days", "none", "97.50", "460", "10", "1.0"],
    ]
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<svg") == 2


def test_files_of_one_name_are_told_apart(step, tmp_path):
    twin = pv_file(tmp_path / "other" / "step.csv", (20, 500))
    runs = json.loads(sunkeel(*UNCONTROLLED, "--pv", step, twin, "--json").stdout)["runs"]
    assert [run["day"] for run in runs] == [str(step), str(twin)]


def test_every_bad_file_is_named_before_anything_runs(step, tmp_path):
    bad = [tmp_path / "missing.csv", pv_file(tmp_path / "watts.csv", (20, 1e6))]
    done = sunkeel(*COMPARE, "--pv", step, *bad, "--json", status=2)
    assert [error["place"] for error in json.loads(done.stdout)["errors"]] == list(map(str, bad))
    assert "Comparing" not in done.stderr


def test_a_misspelt_strategy_is_refused():
    assert "Did you mean 'two-level'?" in sunkeel(*COMPARE, "--strategy", "twolevel", status=2).stderr


def test_simulate_writes_a_report_that_names_its_inputs(step, tmp_path):
    page = tmp_path / "report.html"
    sunkeel("simulate", "utility-6600kw", "--strategy", "none", "--pv", step, "--forecast", "perfect", "--report", page)
    text = page.read_text(encoding="utf-8")
    assert "Available PV power: step.csv." in text
    assert "Forecast: perfect." in text
