import math

import pytest

from plcconfig.sheets.tag_csv import export_tags, import_tags
from plcconfig.signals import Quality, Sample
from plcconfig.toml_file.project_file import ProjectFile
from plcconfig.toml_file.render import render
from sunkeel import InputError
from sunkeel.logic.forces import Force
from sunkeel.logic.user_logic import UserLogic
from tests.support import utility

TAGS = {  # each comes before those that it needs
    "fan": {"type": "BOOL", "direction": "output", "expression": "TON(hot, T#2s)", "safe_value": 1},
    "hot": {"type": "BOOL", "expression": "percent > 80"},
    "percent": {"type": "USINT", "max": 100, "expression": "100 * battery.soc"},
}
PROJECT = utility(tags=TAGS)


def scan(logic, second, soc):
    logic.forces.advance(second)
    return logic.run(second, {"battery.soc": soc if isinstance(soc, Sample) else Sample(soc)})


def test_they_are_worked_out_in_one_scan_whatever_their_order():
    found = scan(UserLogic(PROJECT), 0, 0.816)
    assert [found[name] for name in TAGS] == [Sample(0), Sample(1), Sample(82)]


@pytest.mark.parametrize(("soc", "quality"), [(Sample(0.5, Quality.STALE), Quality.STALE), (1.2, Quality.IMPLAUSIBLE)])
def test_bad_quality_carries_through_to_an_output_that_is_sent_its_safe_value(soc, quality):
    found = scan(logic := UserLogic(PROJECT), 0, soc)
    assert (math.isnan(found["hot"].value), found["hot"].quality) == (True, quality)
    assert logic.calculated.outputs(found, is_stop=False) == {"fan": Sample(1, quality)}


def test_a_timer_runs_on_through_a_change_of_another_tag_and_starts_again_with_its_own():
    logic = UserLogic(PROJECT)
    scan(logic, 0, 0.9)
    logic.configure(utility(tags=TAGS | {"hot": TAGS["hot"] | {"expression": "percent > 70"}}))
    assert scan(logic, 2, 0.9)["fan"] == Sample(1)
    logic.configure(utility(tags=TAGS | {"fan": TAGS["fan"] | {"expression": "TON(hot, T#1s)"}}))
    assert [scan(logic, second, 0.9)["fan"].value for second in (3, 4)] == [0, 1]


def test_a_force_feeds_what_follows_until_it_expires():
    scan(logic := UserLogic(PROJECT), 100, 0.5)
    logic.forces.set(PROJECT, "percent", Force(90, "ada", "loop test", 3))
    found = [scan(logic, second, 0.5) for second in (101, 102, 103)]
    assert [(each["hot"].value, each["status.forced_tags"].value) for each in found] == [(1, 1), (1, 1), (0, 0)]


@pytest.mark.parametrize(
    ("tag", "force", "words"),
    [
        ("battery.setpoint_kw", Force(0, "ada", "test", 60), "in Manual"),
        ("status.emergency_stop", Force(0, "ada", "test", 60), "cannot be forced"),
        ("battery.sco", Force(0, "ada", "test", 60), "Did you mean 'battery.soc'"),
        ("battery.soc", Force(50, "ada", "test", 60), "outside its valid range"),
        ("hot", Force(2, "ada", "test", 60), "cannot hold 2"),
        ("percent", Force(2.5, "ada", "test", 60), "cannot hold 2.5"),
        ("hot", Force(1, "ada", "test", math.inf), "24 hours"),
        ("hot", Force(1, "ada", " ", 60), "no reason"),
    ],
)
def test_a_force_that_makes_no_sense_is_refused(tag, force, words):
    with pytest.raises(InputError, match=words):
        UserLogic(PROJECT).forces.set(PROJECT, tag, force)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ('x = { expression = "y + 1" }\ny = { expression = "z" }\nz = { expression = "x" }', "needs y needs z"),
        ('x = { type = "BOOL", expression = "SR(pv.p_kw > 9, x)" }', "depends on itself: x needs x"),
        ('x = { type = "BOOL", expression = "pv.p_kw + 1" }', "column 1: this is a number"),
        ('x = { expression = "pv.p_kw > 1" }', "column 1: this is TRUE or FALSE"),
        ('x = { expression = "pv.kw" }', "Did you mean 'pv.p_kw'"),
        ('x = { direction = "output" }', "nothing gives this output tag a value"),
        ('x = { direction = "input", expression = "1" }', "an input cannot have an expression"),
        ('x = { direction = "output", expression = "5", min = 1, max = 9 }', "0 is not valid for this output"),
        ('"pv.limit_kw" = { expression = "5" }', "the controller gives this tag its value"),
    ],
)
def test_check_finds_a_fault_with_its_line(tmp_path, rows, words):
    text = ProjectFile.open("utility-6600kw").text + "\n[tags]\n"
    (tmp_path / "plant.toml").write_text(text + rows, encoding="utf-8")
    with pytest.raises(InputError, match=words) as caught:
        _ = ProjectFile.open(tmp_path).project
    assert f"plant.toml:{text.count(chr(10)) + 1}: tags." in caught.value.problems[0].place


def test_they_survive_the_file_and_the_tag_sheet(tmp_path):
    project = utility(tags=TAGS | {"negated": {"expression": "-pv.p_kw"}})
    assert ProjectFile(render(project)).project.tags["fan"].expression == "TON(hot, T#2s)"
    export_tags(project, tmp_path / "tags.csv")
    (path := tmp_path / "plant.toml").write_text(render(utility()), encoding="utf-8")
    import_tags(ProjectFile.open(path), tmp_path / "tags.csv", path)
    imported = ProjectFile.open(path).project.tags
    assert [imported[name] for name in (*TAGS, "negated")] == [project.tags[name] for name in (*TAGS, "negated")]
