import csv
import json

import pytest

from tests.support import sunkeel

FEEDER = ("feeder", "feeder-41-bus")


def test_the_json_agrees_with_the_table_and_a_price_file_is_used(tmp_path):
    rows = (f"2026-05-12T{hour:02}:00:00-05:00,{0.2 if hour < 8 else 0.9}" for hour in range(24))
    (prices := tmp_path / "prices.csv").write_text("\n".join(["time,price_per_kwh", *rows]))
    out, page = tmp_path / "out.csv", tmp_path / "page.html"
    found = json.loads(sunkeel(*FEEDER, "--json", "--prices", prices, "--out", out, "--report", page).stdout)
    table = list(csv.DictReader(out.read_text().splitlines()))
    voltages_pu = [float(cell) for row in table for name, cell in row.items() if name.endswith("_v_pu")]
    assert len(voltages_pu) == 96 * 41
    assert (found["voltage_min_pu"], found["voltage_max_pu"]) == pytest.approx((min(voltages_pu), max(voltages_pu)))
    assert found["life"]["battery_4"] == pytest.approx(float(table[-1]["battery_4_life"]), abs=1e-6)
    assert found["violations"] == 0 < found["baseline"]["violations"]
    assert {row["price"] for row in table} == {"0.200000", "0.900000"}
    assert "battery_40" in page.read_text(encoding="utf-8")


def test_all_cases_stand_side_by_side_and_each_gets_its_file(tmp_path):
    text = sunkeel(*FEEDER, "--case", "all", "--days", 1, "--out", tmp_path / "run.csv").stdout
    cases = ["regulation", "arbitrage", "complete", "outage", "lives"]
    assert text.splitlines()[1].split() == ["no", "storage", *cases]
    assert {path.name for path in tmp_path.glob("*.csv")} == {f"run-{case}.csv" for case in cases}


@pytest.mark.parametrize(
    ("assignment", "status", "message"),
    [
        ("feeder.loads.load_4.bus=77", 2, "there is no bus '77'"),
        ("feeder.lines.line_40.in_service=false", 2, "bus '40' is not connected to the source"),
        ("feeder.loads.load_41.peak_kw=400000", 1, "feeder at 2026-05-12T00:00:00-05:00: the power flow does not"),
    ],
)
def test_a_feeder_that_cannot_work_gets_a_message(assignment, status, message):
    assert message in sunkeel(*FEEDER, "--set", assignment, status=status).stderr
