import json

import pytest

from tests.support import sunkeel

HOURLY = ("size", "site-1mw", "--set", "sizing.step_s=3600")


@pytest.fixture
def pv(tmp_path):
    hours = ((day, hour) for day in (1, 2, 3) for hour in range(24))
    rows = (f"2026-06-0{day}T{hour:02}:00Z,{max(300 * day - 100 * abs(hour - 12), 0)}" for day, hour in hours)
    (path := tmp_path / "pv.csv").write_text("\n".join(("time,pv_kw", *rows)))
    return path


def test_json_has_the_four_options_whatever_the_number_of_jobs(pv):
    one, two = (sunkeel(*HOURLY, "--pv", pv, "--jobs", jobs, "--json") for jobs in (1, 2))
    options = json.loads(one.stdout)["options"]
    assert one.stdout == two.stdout
    assert list(options) == ["none", "battery", "supercap", "hybrid"]
    for option in options.values():
        assert option["total_cost"] == pytest.approx(option["investment_cost"] + option["operating_cost"])
        assert option["total_cost"] >= options["hybrid"]["total_cost"]
    assert options["battery"]["battery_kwh"] > 0
    assert "The load is generated" in one.stderr


def test_the_table_calls_the_optimum_a_bound_and_the_report_is_written(pv, tmp_path):
    done = sunkeel(*HOURLY, "--pv", pv, "--jobs", 1, "--report", tmp_path / "size.html")
    assert "a bound" in done.stdout
    assert "Ramp compliance" in done.stdout
    assert "Hybrid" in (tmp_path / "size.html").read_text(encoding="utf-8")
