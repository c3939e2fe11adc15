import os
from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plcconfig.errors import InputError, OperationError
from plcconfig.toml_file.project_file import SIZE_LIMIT_BYTES, ProjectFile, parse_overrides
from plcconfig.toml_file.render import render
from sunkeel import load_project
from tests.support import utility

TEXT = render(utility()).replace("mu = 0.97", "mu = 0.97  # agreed with the grid operator")


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(TEXT, encoding="utf-8")
    return path


def saved(path, changes):
    ProjectFile.open(path).save(changes, path)
    return path.read_text(encoding="utf-8")


def test_a_project_opens_by_its_file_or_its_folder(path):
    assert load_project(path).parameters == load_project(path.parent).parameters == utility().parameters


def test_a_misspelt_preset_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'utility-6600kw'"):
        load_project("utility-6600")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_from_windows_reads_the_same(path, encoding):
    path.write_text(TEXT.replace("Utility plant", "Añasco"), encoding=encoding, newline="\r\n")
    assert load_project(path).site.name == "Añasco, 6.6 MW"


def test_an_oversized_file_is_refused(path):
    path.write_text(TEXT + "#" * SIZE_LIMIT_BYTES, encoding="utf-8")
    with pytest.raises(InputError, match="larger than 1,000,000 bytes"):
        load_project(path)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.9", 0.9),
        (" .9 ", 0.9),
        ("false", False),
        ("two-level", "two-level"),
        ("Etc/GMT+5", "Etc/GMT+5"),
        ("a=b", "a=b"),
        ('"12"', "12"),
        ("2026-06-01", date(2026, 6, 1)),
    ],
)
def test_an_override_is_toml_where_it_can_be_and_otherwise_text(text, value):
    assert parse_overrides([f"some.key={text}"]) == {"some.key": value}


def test_overrides_replace_the_files_values(path):
    project = load_project(path, parse_overrides(["control.mu=0.9", "storage.battery.soc_initial=1"]))
    assert (project.control.mu, project.storage["battery"].soc_initial) == (0.9, 1)


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("control.mu", "is not KEY=VALUE"),
        ("control.mu=2", "^control.mu: 2.0 is out of range"),
        ("control.mue=1", "Did you mean 'mu'"),
        ("contrl.mu=1", "Did you mean 'control'"),
        ("storage.batery.soc_initial=1", "Did you mean 'battery'"),
        ("control.strategy=two_level", "Did you mean 'two-level'"),
        ("control.mu.low=1", "is a value, not a table"),
    ],
)
def test_a_bad_override_is_explained(path, assignment, message):
    with pytest.raises(InputError, match=message):
        load_project(path, parse_overrides([assignment]))


KEYS = [*utility().parameters, "format", "storage", "storage.battery", "tags", "tags.a.min", "alarms.a.tag", "."]


@given(
    st.sampled_from(KEYS) | st.text(max_size=10),
    st.sampled_from(["0", "-1", "1e-320", "nan", "true", "[]", "{}", "{a=1}", "0001-01-01", "/"])
    | st.text(max_size=10),
)
def test_any_override_gives_a_project_or_an_input_error(key, value):
    with suppress(InputError):
        load_project("lab-6600w", parse_overrides([f"{key}={value}"]))


@pytest.mark.parametrize(
    ("changes", "old", "new"),
    [
        ({"control.mu": 0.9}, "mu = 0.97  # agreed", "mu = 0.9  # agreed"),
        ({"storage.battery.soc_initial": 0.5}, "soc_initial = 0.45", "soc_initial = 0.5"),
        ({"control.k1": 2.0}, "# k1 = 1.152\n", "# k1 = 1.152\nk1 = 2\n"),
        ({"alarms.ramp_violation.delay_s": 30}, "delay_s = 90", "delay_s = 30"),
    ],
)
def test_saving_changes_one_line_and_nothing_else(path, changes, old, new):
    assert saved(path, changes) == TEXT.replace(old, new)


def test_a_new_key_follows_its_tables_last_entry_and_not_the_next_tables_comment(path):
    path.write_text(TEXT.replace("\nbeta = 0.25\n", "\n"), encoding="utf-8")
    assert "timeout_s = 30\nbeta = 0.5\n\n# " in saved(path, {"schedule.beta": 0.5})


def test_a_key_can_be_saved_into_a_table_that_the_file_lacks(path):
    path.write_text(ProjectFile.open("lab-6600w").text, encoding="utf-8")
    saved(path, {"schedule.alpha": 0.5, "schedule.beta": 0.4, "alarms.battery.soc.low.delay_s": 9})
    project = load_project(path)
    assert (project.schedule.alpha, project.schedule.beta, project.alarms["battery.soc.low"].delay_s) == (0.5, 0.4, 9)


def test_unsetting_a_key_restores_the_file(path):
    saved(path, {"control.k1": 2.0})
    assert saved(path, {"control.k1": None}) == TEXT


def test_saving_keeps_edits_made_since_the_file_was_opened(path):
    opened = ProjectFile.open(path)
    path.write_text(TEXT.replace("seed = 1", "seed = 7"), encoding="utf-8")
    opened.save({"control.mu": 0.9}, path)
    assert load_project(path).simulation.seed == 7


def test_saving_a_preset_writes_it_out_without_its_overrides(tmp_path):
    ProjectFile.open("lab-6600w", {"simulation.seed": 7}).save({"control.mu": 0.9}, tmp_path / "new" / "plant.toml")
    project = load_project(tmp_path / "new")
    assert (project.pv.rating_kw, project.control.mu, project.simulation.seed) == (6.6, 0.9, 1)


def test_an_invalid_change_is_not_saved(path):
    with pytest.raises(InputError):
        saved(path, {"control.mu": 0.9, "storage.battery.soc_min": 0.99})
    assert path.read_text(encoding="utf-8") == TEXT


def test_a_full_disk_leaves_the_old_file_whole_and_no_draft(path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OperationError, match="no space left"):
        saved(path, {"control.mu": 0.9})
    assert path.read_text(encoding="utf-8") == TEXT
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX links and permissions")
def test_saving_keeps_a_link_and_the_files_permissions(path):
    path.chmod(0o640)
    link = path.with_name("link.toml")
    link.symlink_to(path)
    saved(link, {"control.mu": 0.9})
    assert link.is_symlink()
    assert (load_project(path).control.mu, path.stat().st_mode & 0o777) == (0.9, 0o640)
