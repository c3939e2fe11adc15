import json
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from sunkeel.series.writer import write_table
from tests.support import NOON_S, sunkeel

# Efficiency, lowest SOC, Cp and Cd, as published.
BATTERIES = {"lithium": (0.85, 0.1, 0.125, 0.2), "lead": (0.72, 0.3, 1, 1)}


def demand_file(folder, *rows):
    path = folder / "demand.csv"
    path.write_text("time,demand_kw\n" + "".join(f"2026-05-12T{time}:00-05:00,{kw}\n" for time, kw in rows))
    return path


def test_four_days_keep_every_constraint_by_arithmetic_on_the_file(tmp_path):
    summary = json.loads(sunkeel("share", "twin-battery-10kw", "--out", tmp_path / "s.csv", "--json").stdout)
    table = pd.read_csv(tmp_path / "s.csv")
    demand, total = table.demand_kw, table.lithium_p_kw + table.lead_p_kw
    assert list(table) == ["time", "demand_kw", "lithium_p_kw", "lithium_soc", "lead_p_kw", "lead_soc"]
    assert (len(table), np.ptp(demand.cumsum()) / 60) == (5760, pytest.approx(16))
    assert ((total - demand).abs() <= 0.35 * demand.abs()).all()
    assert abs(12 * (table.lithium_soc + table.lead_soc).iloc[-1] - (12 - demand.sum() / 60)) <= 1.2
    power_wear = depth_wear = halves_wear = 0
    for name, (efficiency, lowest, cp, cd) in BATTERIES.items():
        p_kw, soc = table[f"{name}_p_kw"], table[f"{name}_soc"]
        drawn_kw = np.where(p_kw > 0, p_kw / efficiency, p_kw * efficiency)
        assert np.abs(0.5 - drawn_kw.cumsum() / 60 / 12 - soc).max() < 1e-6
        assert (p_kw.between(-5, 5) & soc.between(lowest, 0.99) & (p_kw * demand >= 0)).all()
        power_wear += ((cp * p_kw / 5) ** 2).sum()
        halves_wear += ((cp * total / 2 / 5) ** 2).sum()
        depth_wear += ((cd * soc) ** 2).sum()
    assert table.lithium_p_kw.abs().sum() > 2 * table.lead_p_kw.abs().sum()
    assert (summary["power_wear"], summary["depth_wear"]) == pytest.approx((power_wear, depth_wear), rel=1e-5)
    assert power_wear < min(halves_wear, summary["equal_split"]["power_wear"])
    assert depth_wear < summary["equal_split"]["depth_wear"]
    assert (summary["shortfalls"], summary["final_energy_miss_kwh"]) == ([], 0)


def test_a_signed_demand_far_beyond_the_plant_is_read_and_its_shortfall_reported(tmp_path):
    demand = demand_file(tmp_path, ("01:00", -2), ("01:01", 2000), ("01:02", 1))
    files = ("--demand", demand, "--out", tmp_path / "s.csv", "--report", tmp_path / "s.html")
    done = sunkeel("share", "twin-battery-10kw", *files, "--set", "site.name=<b>A</b>")
    assert "From 2026-05-12T01:01:00-05:00 to 2026-05-12T01:02:00-05:00" in done.stderr
    assert "up to 1,290 kW" in done.stderr
    assert pd.read_csv(tmp_path / "s.csv").demand_kw.tolist() == [-2, 2000, 1]
    page = (tmp_path / "s.html").read_text(encoding="utf-8")
    assert [text for text in ("&lt;b&gt;A", "<td>1,290</td>", "<svg") if text not in page] == []


def test_simulate_has_the_batteries_follow_a_demand(tmp_path):
    demand = demand_file(tmp_path, ("12:00", 4), ("12:01", -3))
    write_table(pv := tmp_path / "pv.csv", NOON_S + np.arange(120), {"pv_kw": np.full(120, 3.0)}, ZoneInfo("UTC"))
    files = ("--pv", pv, "--demand", demand, "--trace", tmp_path / "trace.csv")
    sunkeel("simulate", "twin-battery-10kw", "--strategy", "dispatch", "--set", "sharing.delta=0.01", *files)
    trace = pd.read_csv(tmp_path / "trace.csv")
    total_kw = trace.lithium_p_kw + trace.lead_p_kw
    assert total_kw[[55, 115]].tolist() == pytest.approx([4, -3], rel=0.02)
