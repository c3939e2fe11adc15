import json
import re

import pytest

from sunkeel.training.attempts import keep, past_attempts
from sunkeel.training.autopilot import fly
from sunkeel.training.catalogue import path_of
from sunkeel.training.debrief import Debrief, Moment, Run, figure_rows
from sunkeel.training.exercise import Exercise
from sunkeel.training.page import write_debrief
from tests.support import REPOSITORY, sunkeel
from tests.training import HEAD, OBJECTIVE, written

MARKUP = "<script>$x_$</script>"


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    events = f'events.cut = {{ at_s = 5, fault = "lost-link", for_s = 5, say = "{MARKUP}" }}'
    path = written(tmp_path_factory.mktemp("lesson"), HEAD + events + OBJECTIVE.replace("Answer the alarm", MARKUP))
    return json.loads(sunkeel("train", path.parent, "--autopilot", "idle", "--json").stdout)


@pytest.fixture
def debrief(printed):
    run = Run.model_validate(printed)
    texts = dict.fromkeys(("scenario", "title", "lesson"), MARKUP)
    return Debrief(**texts, played="2026-05-12T10:00:00.000-05:00", is_assisted=False, run=run, idle=run)


def test_the_idle_autopilot_misses_an_alarm(printed):
    assert (printed["passed"], printed["score"], printed["figures"]["unacknowledged"]) == (False, 0, 1)
    assert printed["times_s"] == list(range(41))


def test_an_older_attempt_shows_the_figures_that_it_lacks_as_missing(debrief):
    stored = debrief.model_dump()
    del stored["run"]["figures"]["worst_swing_kw"], stored["run"]["figures"]["broken_scans"]
    rows = {name: cells for name, *cells in figure_rows(Debrief.model_validate(stored))}
    assert rows["Broken scans"] == ["–", str(debrief.idle.figures.broken_scans)]
    assert rows["Worst swing"] == ["–", f"{debrief.idle.figures.worst_swing_kw:,.1f} kW"]


def test_the_scan_before_control_begins_is_not_held_against_the_trainee(printed):
    assert printed["curves"]["pcc_p_kw"][0] > 6000
    assert printed["figures"]["export_breach_s"] == 0


def test_the_list_names_scenarios_that_exist():
    names = json.loads(sunkeel("train", "--list", "--json").stdout)["scenarios"]
    assert names
    assert all(path_of(name).is_file() for name in names)


def test_the_page_keeps_text_as_text_and_loads_nothing(tmp_path, debrief):
    debrief.run.curves[f"{MARKUP}_soc"] = debrief.run.curves["battery_soc"]
    debrief.run.timeline.append(Moment(at_s=40, kind="action", text=MARKUP))
    write_debrief(path := tmp_path / "debrief.html", debrief)
    page = path.read_text(encoding="utf-8")
    # Title, heading, scenario, objective, lesson, legend, and three moments
    assert page.count("&lt;script&gt;$x_$&lt;/script&gt;") == 9
    assert "<script" not in page
    assert not re.search(r'(src|href)="[^#]', page)
    assert "Not passed, 0 %" in page
    assert page.count("Doing nothing") == 2

    write_debrief(path, debrief.model_copy(update={"idle": None}))
    assert "Doing nothing" not in path.read_text(encoding="utf-8")


def test_attempts_are_kept_and_unreadable_ones_left_out(tmp_path, monkeypatch, caplog, debrief):
    monkeypatch.setenv("SUNKEEL_HOME", str(tmp_path))
    assert past_attempts() == []
    later = debrief.model_copy(update={"played": "2026-05-13T09:00:00.000-05:00"})
    keep(later)
    keep(debrief)
    text = debrief.model_dump_json()
    unreadable = {"cut.json": text[:99], "newer.json": text.replace('"format":1', '"format":2')}
    for name, content in unreadable.items():
        (tmp_path / "attempts" / name).write_text(content, encoding="utf-8")
    assert past_attempts() == [later, debrief]
    assert all(name in caplog.text and (tmp_path / "attempts" / name).exists() for name in unreadable)


async def test_the_example_in_the_manual_is_passed_by_its_reference_and_not_by_waiting(tmp_path):
    manual = (REPOSITORY / "docs" / "training.md").read_text(encoding="utf-8")
    exercise = Exercise.open(written(tmp_path, re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1]))
    good, idle = await fly(exercise, exercise.scenario.reference.values(), ())
    assert (good.passed, good.score) == (True, 100)
    assert [each.standing for each in idle.objectives] == ["missed", "missed"]
