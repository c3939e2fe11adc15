"""`PlantController` on the plant model that comes with the measured data. It shares no code with Sunkeel."""

import importlib
from dataclasses import replace
from functools import cache

import pytest

from sunkeel import read_series
from tests.support import measured, preset

SIZES = {"6600kw": "utility-6600kw", "750kw": "commercial-750kw"}


@pytest.fixture
def drive(monkeypatch):
    monkeypatch.syspath_prepend(measured("tools"))
    return importlib.import_module("drive")


@cache
def day(name):
    return read_series(measured(f"data/{name}"))


def scores(drive, name, profile, hours=(11, 14), **overrides):
    project = preset(SIZES[name.split("-")[0]], **overrides)
    forecast = day(f"{name}-forecast.csv") if name.startswith("6600kw") else None
    return drive.scores(project, drive.run(project, drive.sliced(day(f"{name}.csv.gz"), *hours), profile, forecast))


@pytest.mark.parametrize(
    ("size", "plant", "least_pct", "most_lost_pct"),
    [
        ("6600kw", "typical", 99, 3.5),
        ("750kw", "typical", 97, 12),
        ("6600kw", "harsh", 85, 7),
        ("750kw", "harsh", 85, 30),
    ],
)
def test_it_holds_the_ramp_on_a_very_variable_day(drive, size, plant, least_pct, most_lost_pct):
    result = scores(drive, f"{size}-very-variable", drive.PROFILES[plant])
    assert result["ramp_compliance_pct"] >= least_pct
    assert result["lost_pct"] <= most_lost_pct


@pytest.mark.parametrize("seed", [5, 10])
def test_it_needs_no_tuning_on_the_roughest_drawn_plants(drive, seed):
    result = scores(drive, "6600kw-very-variable", drive.drawn(seed))
    assert result["ramp_compliance_pct"] >= 90
    assert result["lost_pct"] <= 4
    assert result["p_ripple_kw"] <= 50
    assert result["export_over_s"] <= 5


def test_on_a_clear_day_it_keeps_the_ramp_and_the_rating(drive):
    result = scores(drive, "6600kw-clear", drive.PROFILES["typical"])
    assert result["ramp_compliance_pct"] >= 99.8
    assert result["export_worst_over_kw"] == 0


def test_zero_export_behind_a_load_settles_within_one_percent_under_zero(drive):
    profile = replace(drive.PROFILES["typical"], house_load=0.09)
    assert -66 <= scores(drive, "6600kw-clear", profile, (11, 13), grid_support__export_limit_kw=0)["last_p_kw"] <= 0


def test_a_reactive_order_is_met_at_the_meter(drive):
    order = {"grid_support__reactive_mode": "fixed", "grid_support__reactive_kvar": 800, "grid__voltage_band_pu": 0.1}
    result = scores(drive, "6600kw-clear", drive.PROFILES["typical"], (11, 12), **order)
    assert result["last_q_kvar"] == pytest.approx(800, abs=33)
