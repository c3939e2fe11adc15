import pytest

from plcconfig.errors import InputError
from plcconfig.toml_file.project_file import ProjectFile
from plcconfig.toml_file.render import render
from plcconfig.toml_file.table_edit import TABLES, parsed
from plcconfig.validation import section_type
from sunkeel.desktop.engineering.draft import Draft, cell_text, columns_of
from tests.support import preset

TEXT = render(preset("lab-6600w"))
BARE = ProjectFile.open("lab-6600w").text


def type_in(draft, table, name, **typed):
    columns = {column.name: column for column in columns_of(table)}
    draft.set_cells(table, name, {key: columns[key].value_of(text) for key, text in typed.items()})


def changed_lines(draft):
    return [line for line in draft.diff()[2:] if line[0] in "+-"]


def test_every_declared_cell_reads_back_as_it_is_shown():
    draft = Draft(TEXT)
    for table in TABLES:
        assert [column.name for column in columns_of(table)] == list(section_type((table,)).model_fields)
        for name, cells in draft.rows[table].items():
            type_in(draft, table, name, **{column: cell_text(value) for column, value in cells.items()})
    assert not draft.has_edits


def test_one_cell_changes_one_line_and_keeps_its_comment():
    line = next(line for line in TEXT.split("\n") if line.startswith('"pcc.p_kw" '))
    draft = Draft(TEXT.replace(line, f"{line}  # CT 200:5"))
    type_in(draft, "tags", "pcc.p_kw", scale="-0.001")
    expected = line.replace("scale = 1,", "scale = -0.001,")
    assert changed_lines(draft) == [f"-{line}  # CT 200:5", f"+{expected}  # CT 200:5"]
    assert (draft.summary(), draft.faults) == ([("tags.pcc.p_kw.scale", "1", "-0.001")], [])


def test_every_faulty_cell_is_named():
    draft = Draft(TEXT)
    type_in(draft, "tags", "pv.p_kw", scale="1,5", offset="nan", min="{ a = 1 }", max="2026-01-01")
    draft.add_row("alarms", "hot")
    cells = {("tags", "pv.p_kw", column) for column in ("scale", "offset", "min", "max")}
    assert {fault.path for fault in draft.faults} == {*cells, ("alarms", "hot", "tag")}


@pytest.mark.parametrize("text", [TEXT, BARE], ids=["written out", "bare"])
def test_rows_of_each_table_come_and_go(text):
    draft = Draft(text)
    rows = {
        "tags": {"unit": "°C", "description": 'a "quoted" \\ # text'},
        "alarms": {"tag": "cabinet", "limit": "40"},
        "interlocks": {"when": "cabinet > 50", "action": "stop-plant"},
        "servers": {"endpoint": "opc.tcp://127.0.0.1:1", "namespace": "urn:a", "timeout_s": "2"},
    }
    for table, cells in rows.items():
        for name in ("cabinet", "spare"):
            draft.add_row(table, name)
        type_in(draft, table, "cabinet", **cells)
        draft.remove_row(table, "spare")
    project = ProjectFile(draft.text).project
    assert (project.alarms["cabinet"].limit, project.servers["cabinet"].timeout_s) == (40, 2)
    assert project.tags["cabinet"].description == 'a "quoted" \\ # text'
    for table in TABLES:
        draft.remove_row(table, "cabinet")
    assert ProjectFile(draft.text).project == ProjectFile(text).project
    assert [line for line in changed_lines(draft) if line.startswith("-")] == []


def test_an_interlock_takes_its_rows_along_and_a_server_leaves_the_next_comment():
    interlock = {"interlocks__full__when": "battery.soc > 0.9", "interlocks__full__action": "stop-plant"}
    server = {"servers__plc__endpoint": "opc.tcp://127.0.0.1:1", "servers__plc__namespace": "urn:a"}
    draft = Draft(render(preset("lab-6600w", **interlock, **server)))
    draft.remove_row("interlocks", "full")
    draft.remove_row("servers", "plc")
    assert (draft.faults, "interlock.full" in draft.text) == ([], False)
    assert f"# {section_type(('tags',)).__doc__}" in draft.text


def test_edits_carry_over_to_a_newer_text():
    draft = Draft(TEXT)
    type_in(draft, "alarms", "link_lost", priority="low")
    draft.rebase(newer := f"# Tuned meanwhile\n{TEXT}")
    assert (draft.saved, len(changed_lines(draft))) == (newer, 2)
    assert parsed(draft.text)["alarms"]["link_lost"]["priority"] == "low"


@pytest.mark.parametrize("name", ["", "pv.p_kw"])
def test_a_new_row_needs_a_new_name(name):
    with pytest.raises(InputError, match="new name"):
        Draft(TEXT).add_row("tags", name)


@pytest.mark.parametrize("table", ["tags", "servers"])
def test_a_bad_name_is_a_fault_that_can_be_removed(table):
    draft = Draft(TEXT)
    draft.add_row(table, name := 'x] "y')
    assert (table, name) in {fault.path for fault in draft.faults}
    draft.remove_row(table, name)
    assert draft.faults == []
