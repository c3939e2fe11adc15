import re

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from opcua_server.simulation.faults import FAULT_KINDS, Faults
from plcconfig.errors import InputError
from sunkeel.training.exercise import Exercise
from sunkeel.training.scenario import Action, Event, Objective, Scenario
from tests.support import REPOSITORY
from tests.training import HEAD, OBJECTIVE, written

WRONG_FORM = """\
format = 1
title = 7  # wrong
briefing = "Watch."
plant = "utility-6600kw"
duration_s = 5  # wrong
wether = "clear"  # wrong
[objectives.a]
text = "A"
reach = "pcc.p_kw >"  # wrong
"""
WRONG_NAMES = """\
format = 1
title = "Test"
briefing = "Watch."
plant = "utility-6600kw"
start = "25:00"  # wrong
duration_s = 60
[soc]
batery = 0.5  # wrong
supercap = 50  # wrong
[signals]
door.open = true  # wrong
[events.a]
at_s = 60  # wrong
fault = "leak"
target = "flywheel"  # wrong
value = -1  # wrong
[events.b]
after = "b"  # wrong
fault = "flood"  # wrong
[objectives.a]  # wrong
text = "No aim"
[objectives.b]
text = "B"
hold = "pcc.pkw < 1"  # wrong
until = "c"  # wrong
[reference.a]
acknowledge = "lost_link"  # wrong
tune = { control.mu = 7 }  # wrong
"""
WRONG_OVERRIDES = HEAD + '[set]\ncontrol.k1 = 1\ncontrol.mu = 7  # wrong\n"grid.ratin_kva" = 1  # wrong\n' + OBJECTIVE


@pytest.mark.parametrize("text", [WRONG_FORM, WRONG_NAMES, WRONG_OVERRIDES], ids=["form", "names", "overrides"])
def test_every_error_is_reported_with_its_line(tmp_path, text):
    with pytest.raises(InputError) as raised:
        Exercise.open(written(tmp_path, text))
    lines = [int(re.search(r"scenario\.toml:(\d+)", problem.place)[1]) for problem in raised.value.problems]
    assert lines == [number for number, line in enumerate(text.split("\n"), start=1) if line.endswith("# wrong")]
    assert all(problem.remedy for problem in raised.value.problems)


@pytest.mark.parametrize(("written_as", "advice"), [('"1"', "Write 1, without quotes."), ("true", "Write 1.")])
def test_a_format_that_never_was_is_explained(tmp_path, written_as, advice):
    with pytest.raises(InputError) as raised:
        Exercise.open(written(tmp_path, HEAD.replace("format = 1", f"format = {written_as}") + OBJECTIVE))
    [problem] = raised.value.problems
    assert (problem.place.endswith(":1: format"), problem.remedy) == (True, advice)


def test_a_newer_format_and_an_unknown_name_are_refused(tmp_path):
    with pytest.raises(InputError, match="newer Sunkeel"):
        Exercise.open(written(tmp_path, HEAD.replace("format = 1", "format = 2\nnovelty = 1")))
    with pytest.raises(InputError, match="no such scenario"):
        Exercise.open("x" * 5000)


SOUND = dict(line.split(" = ") for line in HEAD.splitlines()) | {
    "events.a.fault": '"leak"',
    "events.a.target": '"battery"',
    "events.a.value": "5",
    "objectives.a.text": '"A"',
    "objectives.a.hold": '"pcc.p_kw > 0"',
}
TABLES = {"": Scenario, "events.a.": Event, "objectives.a.": Objective, "reference.a.": Action}
KEYS = [prefix + key for prefix, model in TABLES.items() for key in model.model_fields]
KEYS += ["soc.battery", "signals.x", "set.control", "set.control.scan_s", "set.simulation.date", 'set.""', "set.tags.x"]
VALUES = [None, "0", "-1", "0.5", "1e308", "nan", "9" * 400, "true", "[]", "{}", "{a.b = []}", "23:59:59", "9999-12-31"]
VALUES += [f'"{text}"' for text in ("", "a", ".", "(", "1 / 0 > 1", "23:59", "a\\u0000", "x" * 300, *FAULT_KINDS)]


@given(st.dictionaries(st.sampled_from(KEYS), st.sampled_from(VALUES), min_size=1, max_size=2))
@example({"pv": '"a\\u0000"'})
@example({"forecast": '"."'})
@example({"plant": f'"{"x" * 300}"'})
@example({"set.simulation.date": "9999-12-31", "start": '"23:59"'})
def test_a_mutated_scenario_opens_or_is_refused(tmp_path_factory, changes):
    text = "".join(f"{key} = {value}\n" for key, value in (SOUND | changes).items() if value is not None)
    try:
        exercise = Exercise.open(written(tmp_path_factory.getbasetemp() / "mutated", text))
    except InputError as error:
        places = [problem.place for problem in error.problems]
    else:
        assert not exercise.plant(Faults()).has_ended
        return
    assert {"scenario.toml" in place for place in places} == {True}


def test_the_manual_names_every_key_and_fault():
    manual = (REPOSITORY / "docs" / "training.md").read_text(encoding="utf-8")
    names = [*FAULT_KINDS, *(key for model in TABLES.values() for key in model.model_fields)]
    assert [name for name in names if not re.search(rf"`\[?{name}[`\].]", manual)] == []
