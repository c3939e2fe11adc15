import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plcconfig.errors import InputError
from plcconfig.project_file import ProjectFile
from plcconfig.render import render
from plcconfig.tag_csv import export_tags, import_tags
from tests.support import preset

LAB = render(preset("lab-6600w"))


def imported(folder, content, text=LAB):
    """The project after importing `content`, as bytes or text, into a file that holds `text`."""
    path, table = folder / "plant.toml", folder / "tags.csv"
    path.write_text(text, encoding="utf-8")
    table.write_bytes(content if isinstance(content, bytes) else content.encode())
    import_tags(ProjectFile.open(path), table, path)
    return ProjectFile.open(path).project


def exported(folder, project):
    export_tags(project, folder / "out.csv")
    return (folder / "out.csv").read_bytes()


def test_importing_an_export_leaves_the_file_as_it_is(tmp_path):
    imported(tmp_path, exported(tmp_path, ProjectFile(LAB).project))
    assert (tmp_path / "plant.toml").read_text(encoding="utf-8") == LAB


@given(text=st.text("=+-@'\",;\n\t\\#μ a1", max_size=8).map(str.strip), scale=st.floats(1e-12, 1e12))
def test_a_table_carries_over_to_another_project(tmp_path_factory, text, scale):
    folder = tmp_path_factory.mktemp("trip")
    changes = {
        "tags.pcc.p_kw.description": text,
        "tags.pcc.p_kw.scale": -scale,
        "tags.pcc.p_kw.min": "-1 * pv.rating_kw",
    }
    file = ProjectFile.open("lab-6600w")
    project = file.with_overrides(changes).project
    assert imported(folder, exported(folder, project), file.text).tags == project.tags


def test_no_text_is_a_formula_to_a_spreadsheet(tmp_path):
    project = preset(
        "lab-6600w", tags__pv__p_kw__description="=1+1", tags__pv__p_kw__unit="@x", tags__pv__p_kw__scale=-2
    )
    rows = {row["name"]: row for row in csv.DictReader(exported(tmp_path, project).decode("utf-8-sig").splitlines())}
    cells = [rows["pv.p_kw"][column] for column in ("description", "unit", "min", "scale")]
    assert cells == ["'=1+1", "'@x", "'-0.1 * pv.rating_kw", "-2"]


@pytest.mark.parametrize(
    "content",
    [
        "name,scale,type\npv.p_kw,-0.001,REAL",
        "\ufeffName;Scale;Type\r\npv.p_kw;-0,001;real\r\n;;\r\n",
        "name\tscale\ttype\npv.p_kw\t-1E-03\tREAL\n".encode("utf-16"),
        'Tag list\n\nname, scale, type,\n# PV\n pv.p_kw , "−0,001", REAL,\n',
        "sep=;\ntype;name;scale;min\nREAL;pv.p_kw;-,001;-0,1 * pv.rating_kw\n",
    ],
)
def test_it_reads_what_spreadsheets_write(tmp_path, content):
    tag = imported(tmp_path, content).tags["pv.p_kw"]
    assert (tag.scale, tag.type, tag.min) == (-0.001, "REAL", "-0.1 * pv.rating_kw")


@pytest.mark.parametrize(
    "row", ['"fan.on" = { unit = "x" }  # by the door', '[tags."fan.on"]\nunit = "x"  # by the door']
)
def test_comments_and_other_cells_are_kept_and_new_tags_added(tmp_path, row):
    text = f"{ProjectFile.open('lab-6600w').text}\n[tags]\n# Cooling\n{row}\n"
    project = imported(tmp_path, "name,type,wired\nfan.on,BOOL,\nfan.rpm,INT,FALSE\nfan.hours,,\n", text)
    assert (project.tags["fan.on"].type, project.tags["fan.on"].unit) == ("BOOL", "x")
    assert not project.tags["fan.rpm"].wired
    assert "fan.hours" in project.tags
    saved = (tmp_path / "plant.toml").read_text(encoding="utf-8")
    assert saved.count("#") == text.count("#")


def test_every_fault_is_reported_with_its_line_and_nothing_is_saved(tmp_path):
    content = """name,scale,node,description,tpye
pv.p_kw,0,,"two
lines"
pcc.p_kw,lots,ns=2;i=4
pcc.q_kvar,1,i=7
pcc.v_pu,1,i=7
pcc.q_kvar,2
pcc.f_hz,"1,000"
battery.v,0,001,i=8,Volts,x
,1
battery.soc,0.01
"""
    with pytest.raises(InputError) as raised:
        imported(tmp_path, content)
    assert [problem.place.rpartition("tags.csv:")[2] for problem in raised.value.problems] == [
        "1: tpye",
        "2: pv.p_kw.scale",
        "4: pcc.p_kw.scale",
        "4: pcc.p_kw.node",
        "6: pcc.v_pu.node",
        "7: pcc.q_kvar",
        "8: pcc.f_hz.scale",
        "9: battery.v",
        "10",
    ]
    assert (tmp_path / "plant.toml").read_text(encoding="utf-8") == LAB


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no header"),
        ('name,unit\npv.p_kw,"kW\n', "tags.csv:2: is not CSV"),
        ("name,unit\nt.c,°C\n".encode("cp1252"), "tags.csv:2: is not Unicode"),
        ("name;scale\npv.p_kw;0,5\npcc.p_kw;1.000\n", "thousands or a fraction"),
        ("name,scale\npv.p_kw,1e999\n", "finite"),
        ("name,wired\npv.p_kw,no\n", "cannot do without"),
        ("name,scale\na b,1\n", "not a valid name"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, content)
