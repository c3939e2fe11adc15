"""A new file is short, and a unit or an interlock is added, removed or renamed in one place."""

import re

import pytest

from plcconfig.errors import InputError
from plcconfig.toml_file.project_file import ProjectFile, preset_names
from plcconfig.toml_file.render import render, render_short
from tests.support import REPOSITORY, preset, utility

RELEASED = REPOSITORY / "tests" / "promises" / "stored" / "0.1.0"
OWN = {
    "tags.battery.p_kw.scale": -0.1,
    "tags.door": {},
    "tags.fan": {"direction": "output", "expression": "door"},
    "tags.mw": {"expression": "pcc.p_kw / 1000"},
    "alarms.export_limit.enabled": False,
    "interlocks.open": {"when": "door > 0", "action": "stop-plant"},
    "recipients.duty": {},
    "control.k1": 2.5,
}


def without_table(text, name):
    text, count = re.subn(rf"(?ms)^\[{re.escape(name)}\]$.*?(?=^\[)", "", text)
    assert count == 1
    return text


@pytest.mark.parametrize("project", [*map(preset, preset_names()), utility(**OWN)], ids=[*preset_names(), "own"])
def test_the_short_file_is_the_same_project(project):
    assert ProjectFile(render_short(project)).project.model_dump() == project.model_dump()


def test_the_first_preset_fits_a_few_screens():
    assert len(render_short(utility()).splitlines()) < 120


@pytest.mark.parametrize("write", [render, render_short])
def test_a_unit_is_removed_or_renamed_in_its_own_table(write):
    text = write(utility())
    alone = ProjectFile(without_table(text, "storage.supercap")).project
    assert [name for name in (*alone.tags, *alone.alarms) if "supercap" in name] == []
    renamed = ProjectFile(text.replace("[storage.battery]", "[storage.bess]")).project
    assert renamed.tags.keys() == {name.replace("battery.", "bess.") for name in utility().tags}
    assert renamed.node_of("bess.setpoint_kw") == "bess.setpoint_kw"


@pytest.mark.parametrize("folder", ["plant", "wired"])
def test_so_it_is_in_a_file_of_the_first_release(folder):
    text = (RELEASED / folder / "plant.toml").read_text(encoding="utf-8")
    before = ProjectFile(text).project
    after = ProjectFile(without_table(text, "storage.supercap")).project
    assert after.tags == {name: tag for name, tag in before.tags.items() if not name.startswith("supercap.")}


def test_an_interlock_is_removed_with_its_row():
    text = render(utility(interlocks__full={"when": "battery.soc > 0.9", "action": "stop-plant"}))
    project = ProjectFile(re.sub(r'(?m)^"full" *=.*$', "", text)).project
    assert ("interlock.full" in project.tags, "interlock.full" in project.alarms) == (False, False)


def test_a_wired_unit_is_not_guessed_to_be_the_new_one():
    text = render(utility(tags__battery__setpoint_kw__node="s=BAT1.W"))
    with pytest.raises(InputError, match="If it is now 'bess', replace the name 'battery'") as caught:
        _ = ProjectFile(text.replace("[storage.battery]", "[storage.bess]")).project
    assert len(caught.value.problems) == 1
    assert ProjectFile(text.replace("battery.", "bess.").replace("storage.battery", "storage.bess")).project
