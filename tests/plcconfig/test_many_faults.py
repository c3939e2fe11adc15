"""The work of reporting faults grows in step with their number."""

import sys
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plcconfig.errors import InputError, suggest
from plcconfig.sheets.tag_csv import import_tags
from plcconfig.toml_file.project_file import ProjectFile
from plcconfig.toml_file.render import render
from plcconfig.toml_file.table_edit import with_cells, with_rows
from tests.support import utility

TEXT = render(utility())
SOUND_TAG = '"inv{n}.p_kw" = {{}}'
FAULTS = {  # a row of tags, and a row of alarms
    "unknown tag": (SOUND_TAG, '"a{n}" = {{ tag = "inv{n}.p_kv", when = "above", limit = 1 }}'),
    "unknown suppressor": (
        SOUND_TAG,
        '"a{n}" = {{ tag = "pv.p_kw", when = "above", limit = 1, suppressed_by = "b{n}" }}',
    ),
    "unknown key": ('"t{n}" = {{ scale{n} = 1 }}', ""),
    "wrong type": ('"t{n}" = {{ scale = "x" }}', ""),
    "bad formula": ('"t{n}" = {{ max = "2 * pv.rating{n}" }}', ""),
}


def faulty_text(kind, count):
    text = TEXT
    for table, row in zip(("tags", "alarms"), FAULTS[kind], strict=True):
        rows = "\n".join(row.format(n=n) for n in range(count))
        text = text.replace(f"\n[{table}]\n", f"\n[{table}]\n{rows}\n")
    return text


def refusal(text):
    with pytest.raises(InputError) as caught:
        _ = ProjectFile(text, Path("plant.toml")).project
    return caught.value


def calls_in(work):
    calls = 0

    def count(*_):
        nonlocal calls
        calls += 1

    sys.setprofile(count)
    try:
        work()
    finally:
        sys.setprofile(None)
    return calls


@pytest.mark.parametrize("kind", FAULTS)
def test_a_further_fault_costs_no_more_than_the_one_before(kind):
    few, more, most = (calls_in(lambda count=count: refusal(faulty_text(kind, count))) for count in (110, 220, 330))
    assert most - more < 1.15 * (more - few)  # where the work is quadratic, the factor approaches 5/3


def test_every_fault_is_kept_and_the_first_are_printed_with_what_was_meant():
    text = faulty_text("unknown tag", 300)
    error, first_line = refusal(text), text.split("\n").index("[alarms]") + 2
    assert [problem.place for problem in error.problems] == [
        f"plant.toml:{first_line + n}: alarms.a{n}.tag" for n in range(300)
    ]
    *printed, last = str(error).split("\n")
    assert [line.rpartition("mean ")[2] for line in printed] == [f"'inv{n}.p_kw'?" for n in range(50)]
    assert last == "These are the first 50 of 300 problems."
    assert suggest("inv299.p_kv", [f"inv{n}.p_kw" for n in range(300)]) == "Did you mean 'inv299.p_kw'?"


def test_a_further_faulty_row_of_a_sheet_costs_no_more_than_the_one_before(tmp_path):
    def refuse(count):
        (sheet := tmp_path / "tags.csv").write_text("name,type\n" + "".join(f"t{n},REEL\n" for n in range(count)))
        with pytest.raises(InputError, match=f"of {count} problems"):
            import_tags(ProjectFile(TEXT), sheet, tmp_path / "plant.toml")

    refuse(51)  # which compiles the patterns
    few, more, most = (calls_in(lambda count=count: refuse(count)) for count in (110, 220, 330))
    assert most - more < 1.15 * (more - few)


LAYOUTS = [
    "format = 1\n",
    '[tags] # Signals\n"a.x" = { scale = 2 } # Checked\n\nb = {}\n\n# Next\n[alarms]\n',
    '[tags."a.x"]\nscale = 2 # Checked\n\n# Next\n[tags.b]\nunit = """\nkW = 1\n"""\n[alarms]\n',
    '[tags]\n"a.x".scale = 2 # Checked\nb.unit = "V"\n"a.x".unit = "A"\n# Next\n[alarms]',
]
CELLS = st.fixed_dictionaries({}, optional={"scale": st.sampled_from([0.5, 3.0]), "unit": st.sampled_from(["", 'k"W'])})


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(LAYOUTS), st.dictionaries(st.sampled_from(["a.x", "b", "c", "d.y"]), CELLS))
def test_rows_edited_together_are_as_if_edited_one_by_one(text, rows):
    expected = text
    for name, cells in rows.items():
        expected = with_cells(expected, "tags", name, cells)
    edited = with_rows(text, "tags", rows)
    assert tomllib.loads(edited) == tomllib.loads(expected)
    assert [edited.count(word) for word in ("# Checked", "# Next")] == [
        expected.count(word) for word in ("# Checked", "# Next")
    ]


@pytest.mark.parametrize("row", ['"t{}" = {{ scale = 2 }}\n', '[tags."t{}"]\nscale = 2\n'])
def test_a_further_row_costs_no_more_to_edit_than_the_one_before(row):
    def edit(count):
        text = "[tags]\n" * ("[" not in row) + "".join(map(row.format, range(count)))
        with_rows(text, "tags", {f"t{n}": {"scale": 3.0, "unit": "kW"} for n in range(2 * count)})

    edit(1)  # which compiles the patterns
    few, more, most = (calls_in(lambda count=count: edit(count)) for count in (20, 40, 60))
    assert most - more < 1.15 * (more - few)
