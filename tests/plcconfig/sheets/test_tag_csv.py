import csv
import io
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plcconfig.errors import InputError
from plcconfig.sheets.tag_csv import export_tags, import_tags
from plcconfig.sheets.workbook import UNPACKED_LIMIT_BYTES
from plcconfig.toml_file.project_file import ProjectFile
from plcconfig.toml_file.render import render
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
        "Name;North field\n\nNAME;SCALE;TYPE\nPV.P_KW;-0,001;Real\nNAME;SCALE;TYPE\n\nTotal;1\nPrinted on Monday\n",
        "sep=~\nname~scale~type~Remarks\npv.p_kw~-0.001~REAL~checked\n",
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
        ("name;scale\npcc.p_kw;1.000\n", "thousands or a fraction"),
        (b"\xd0\xcf\x11\xe0\0\0", "not readable text"),
        ("name;scale\npv.p_kw;0,5\npcc.p_kw;1.000\n", "thousands or a fraction"),
        ("name,scale\npv.p_kw,1e999\n", "finite"),
        ("name,wired\npv.p_kw,no\n", "cannot do without"),
        ("name,scale\na b,1\n", "not a valid name"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, content)


def test_excels_plain_csv_opens_with_a_warning(tmp_path, caplog):
    project = imported(tmp_path, "name;unit;description\r\nt.c;°C;Süd – €\r\n".encode("cp1252"))
    assert (project.tags["t.c"].unit, project.tags["t.c"].description) == ("°C", "Süd – €")
    assert "tags.csv:2: is not Unicode" in caplog.text


@pytest.mark.parametrize(
    ("low", "high", "values"),
    [
        ("-1.234,5", "86.400", (-1234.5, 86_400)),
        ("-1,000,000", "1,250", (-1e6, 1250)),
        ("0,5", "1,250", (0.5, 1.25)),
        ("0.5", "1.250", (0.5, 1.25)),
        ("–1\xa0234,5", "1'250", (-1234.5, 1250)),
    ],
)
def test_clear_numbers_settle_doubtful_ones(tmp_path, low, high, values):
    tag = imported(tmp_path, f"name;min;max\nt.c;{low};{high}\n").tags["t.c"]
    assert (tag.min, tag.max) == values


def workbook(cells, padding=0):
    """The least that makes an .xlsx file, from values by address."""
    rows = "".join(
        f'<row><c r="{at}" t="inlineStr"><is><t>{value}</t></is></c></row>'
        if isinstance(value, str)
        else f'<row><c r="{at}"><v>{value}</v></c></row>'
        for at, value in cells.items()
    )
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = f'<Relationships><Relationship Id="a" Type="{kinds}/%s" Target="%s"/></Relationships>'
    sheets = '<sheets><sheet name="Tags" r:id="a"/></sheets>'
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("_rels/.rels", link % ("officeDocument", "xl/workbook.xml"))
        archive.writestr("xl/workbook.xml", f'<workbook xmlns:r="{kinds}">{sheets}</workbook>')
        archive.writestr("xl/_rels/workbook.xml.rels", link % ("worksheet", "worksheets/a.xml"))
        archive.writestr("xl/worksheets/a.xml", f"<worksheet><sheetData>{rows}</sheetData></worksheet>{' ' * padding}")
    return content.getvalue()


CELLS = {"A1": "Tag list", "B3": "Name", "C3": "Scale", "D3": "Unit", "B5": "t.c", "C5": -1.125, "D5": 1}


def test_a_workbook_opens_whatever_it_is_called(tmp_path):
    tag = imported(tmp_path, workbook(CELLS)).tags["t.c"]
    assert (tag.scale, tag.unit) == (-1.125, "1")


@pytest.mark.parametrize(
    ("cells", "padding", "message"),
    [
        ({"C5": 0}, 0, "tags.csv:5: t.c.scale"),
        ({"D5": "<"}, 0, "cannot be read as a workbook"),
        ({"ZZ9999": 1}, 0, "spans more than"),
        ({}, UNPACKED_LIMIT_BYTES, "unpacks to more than"),
    ],
)
def test_a_bad_workbook_is_refused(tmp_path, cells, padding, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, workbook(CELLS | cells, padding))
