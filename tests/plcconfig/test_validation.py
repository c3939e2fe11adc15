from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plcconfig.errors import InputError
from plcconfig.toml_file.project_file import ProjectFile
from plcconfig.toml_file.render import render
from tests.support import utility

TEXT = render(utility())


def problems_in(text):
    with pytest.raises(InputError) as caught:
        _ = ProjectFile(text, Path("plant.toml")).project
    return caught.value.problems


def edited(edits):
    """The preset's file with whole lines replaced, and those lines' numbers."""
    lines = TEXT.split("\n")
    numbers = [lines.index(old) + 1 for old in edits]
    for number, new in zip(numbers, edits.values(), strict=True):
        lines[number - 1] = new
    return "\n".join(lines), numbers


def lines_of(problems):
    return [int(problem.place.split(":")[1]) for problem in problems]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mu = 0.97", "mu = 1.5", "control.mu: 1.5 is out of range. Use a value from 0 to 1."),
        ("mu = 0.97", 'mu = "high"', "'high' is not a number"),
        ("mu = 0.97", "mu = nan", "is not a finite number"),
        ("mu = 0.97", "mu = true", "is not a number"),
        ("delay_scans = 1", "delay_scans = 1.5", "is not a whole number"),
        ("soc_max = 0.95", "soc_max = 0.2", "is not above soc_min"),
        ("ramp_window_s = 10", "ramp_window_s = 2.5", "does not fit the scan time"),
        ("date = 2026-05-12", 'date = "12.5.2026"', "is not a date"),
        ("rest_voltage_v = [[0.0, 0.0], [1.0, 2156.0]]", "rest_voltage_v = [[0, 9], [1, 8]]", "does not rise"),
        ("rest_voltage_v = [[0.0, 0.0], [1.0, 2156.0]]", "rest_voltage_v = [[0, 0], [1, 2.156]]", "wholly outside"),
        ("ramp_limit_kw = 100", "ramp_limt_kw = 100", "Did you mean 'ramp_limit_kw'?"),
        ("[grid]", "[gird]", "Did you mean 'grid'?"),
        ("[storage.battery]", "[storage.pv]", "cannot be a unit's name"),
        ('kind = "battery"', 'kind = "Batery"', "Did you mean 'battery'?"),
        ('timezone = "Etc/GMT+5"', 'timezone = "utc+"', "Did you mean 'UTC'?"),
        ("format = 1", "format = 2", "comes from a newer Sunkeel"),
        ("format = 1", 'format = "1"', "format: '1' is text, not a number. Write 1, without quotes."),
        ("format = 1", "format = true", "True is not a known format"),
        ("format = 1", "format = 1.0", "1.0 is not a known format"),
        ("mu = 0.97", "mu = 0,97", "is not valid TOML"),
        ("[control]", "[control", "is not valid TOML"),
    ],
)
def test_a_mistake_is_explained_at_its_line(old, new, message):
    text, (number,) = edited({old: new})
    problems = problems_in(text)
    assert message in str(problems[0])
    assert lines_of(problems)[0] == number


def test_all_mistakes_come_at_once_in_the_files_order():
    text, numbers = edited(
        {
            "latitude_deg = 44.2": "latitude_deg = 144.2",
            "rating_kva = 6000": "rating_kwa = 6000",
            "efficiency = 0.91": "efficiency = 91",
            "alpha = 0.75": 'alpha = "0.75"',
        }
    )
    assert lines_of(problems_in(text)) == numbers


def test_all_syntax_errors_come_at_once():
    text, numbers = edited({"x_ohm = 0.1663": "x_ohm = 0,1663", "mu = 0.97": "mu: 0.97", "seed = 1": "seed = one"})
    assert lines_of(problems_in(text)) == numbers


def test_a_missing_key_is_reported_at_its_table():
    (problem,) = problems_in(edited({"energy_kwh = 5500": ""})[0])
    header = TEXT.split("\n").index("[storage.battery]") + 1
    assert (problem.place, problem.cause) == (f"plant.toml:{header}: storage.battery.energy_kwh", "is missing")


def test_a_newer_format_is_refused_without_judging_its_keys():
    (problem,) = problems_in("format = 2\n[wind]\nrating_kw = 1\n")
    assert "Upgrade Sunkeel" in problem.remedy


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("tags.pcc.p_kw.type", "reel", "Did you mean 'REAL'?"),
        ("tags.pcc.p_kw.scale", 0, "cannot scale"),
        ("tags.pcc.p_kw.direction", "output", "can only be an input"),
        ("tags.pcc.p_kw.direction", ["input"], "is not allowed"),
        ("tags.pcc.p_kw.node", "pv.p_kw", "has the same node"),
        ("tags.pcc.p_kw.max", "-4 * grid.rating_kva", "is empty"),
        ("tags.pcc.p_kw.max", "2 * grid.rating_kwa", "Did you mean 'grid.rating_kva'?"),
        ("tags.pcc.p_kw.max", "grid.rating_kva / 2", "neither a number nor a formula"),
        ("tags.controller.heartbeat.scale", 0.5, "does not fit an INT"),
        ("tags.control.mu.unit", "", "this name is taken"),
        ("alarms.export_limit.tag", "pcc.s_kwa", "Did you mean 'pcc.s_kva'?"),
    ],
)
def test_mistakes_in_the_tag_and_alarm_tables_are_explained(key, value, message):
    with pytest.raises(InputError) as caught:
        utility(**{key: value})
    assert message in str(caught.value)


STATEMENTS = [line for line in TEXT.split("\n") if line and not line.startswith("#")]
VALUES = ["0", "-1", "1e999", "9" * 400, '""', "true", "[]", "[[]]", "[[1, 2], 3]", "{}", "{ min = [] }", "10:30:00"]


@given(st.integers(0, len(STATEMENTS) - 1), st.sampled_from(VALUES) | st.text(max_size=20), st.booleans())
def test_any_text_is_a_project_or_an_input_error(at, scrawl, keeps_key):
    line = f"{STATEMENTS[at].split('=')[0].strip('[]')} = {scrawl}" if keeps_key else scrawl
    with suppress(InputError):
        _ = ProjectFile("\n".join([*STATEMENTS[:at], line, *STATEMENTS[at + 1 :]]), Path("plant.toml")).project


def test_an_unknown_suppressor_is_found_with_the_project():
    with pytest.raises(InputError, match=r"alarms\.link_lost\.suppressed_by: there is no alarm or BOOL tag 'nothing'"):
        utility(alarms__link_lost__suppressed_by="nothing")


def test_the_forecasts_unit_zone_and_year_are_judged_with_all_else():
    with pytest.raises(InputError) as caught:
        utility(forecast__unit="furlongs", forecast__timezone="Europe/Berln", forecast__year=26, control__mu=2)
    found = {problem.place: problem for problem in caught.value.problems}
    assert found.keys() == {"forecast.unit", "forecast.timezone", "forecast.year", "control.mu"}
    assert found["forecast.timezone"].remedy == "Did you mean 'Europe/Berlin'?"


@pytest.mark.parametrize(("unit", "cause"), [("EUR/MWh", "is not a unit of power"), (5, "is not text in quotes")])
def test_a_forecast_needs_a_unit_of_power(unit, cause):
    with pytest.raises(InputError) as caught:
        utility(forecast__unit=unit)
    assert [cause in problem.cause for problem in caught.value.problems] == [True]


@pytest.mark.parametrize(("unit", "zone"), [("W/m²", "UTC+2"), ("kilowatts", "MEZ"), ("MWh", "europe/berlin")])
def test_a_forecast_may_name_all_that_the_reader_takes(unit, zone):
    assert utility(forecast__unit=unit, forecast__timezone=zone).forecast.unit == unit
