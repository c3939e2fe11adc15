import json
import re
import tomllib
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plcconfig.errors import InputError
from plcconfig.files import read_text
from plcconfig.sheets.spreadsheet_text import inert, restored
from plcconfig.toml_file.project_file import ProjectFile
from plcconfig.toml_file.table_edit import with_key
from plcconfig.toml_file.toml_text import mended, parse_toml

LAB = ProjectFile.open("lab-6600w").text


@pytest.fixture(autouse=True, scope="module")
def western_computer():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("locale.getencoding", lambda: "UTF-8")
        yield


def named(folder, name, encoding):
    path = folder / "plant.toml"
    path.write_text(with_key(LAB, ("site", "name"), name), encoding=encoding, errors="replace", newline="\r\n")
    return path


@pytest.mark.parametrize(("own", "encoding", "name"), [("UTF-8", "cp1252", "Añasco €"), ("cp932", "cp932", "表示")])
def test_ansi_opens_with_a_warning(tmp_path, monkeypatch, caplog, own, encoding, name):
    monkeypatch.setattr("locale.getencoding", lambda: own)
    assert ProjectFile.open(named(tmp_path, name, encoding)).project.site.name == name
    assert f"read as Windows-{encoding[2:]}" in caplog.text


def test_a_guess_in_a_comment_needs_no_warning(tmp_path, caplog):
    (path := tmp_path / "a.toml").write_bytes(b"# 20 \xb0C\r\n" + 'a = "é"'.encode())
    assert (read_text(path, 100), caplog.text) == ('# 20 °C\na = "é"', "")


def test_saving_after_a_wrong_guess_loses_nothing(tmp_path):
    before = (path := named(tmp_path, "电站", "gbk")).read_bytes()
    for mu in (0.9, 0.8):
        ProjectFile.open(path).save({"control.mu": mu}, path)
    assert [other.read_bytes() for other in tmp_path.iterdir() if other != path] == [before]
    assert ProjectFile.open(path).project.control.mu == 0.8


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a\xa0=\xa0“it\u2019s #1”  # “so”", "it\u2019s #1"),
        ('a = ["x”,\n„y“, \u2018z\u2019]', ["x", "y", "z"]),
        ("a = “””\ntwo\nlines”””", "two\nlines"),
        ("\ufeffa = −1.5", -1.5),
    ],
)
def test_a_word_processors_marks_are_read_and_can_be_edited(text, value):
    assert parse_toml(text, "f") == {"a": value}
    assert tomllib.loads(with_key(text, ("t", "b"), 1)) == {"a": value, "t": {"b": 1}}


@pytest.mark.parametrize(
    ("line", "remedy"), [("“say “hi” now”", "straight quotes"), (r'"C:\pv.csv"', "with /"), ("TRUE", "lower case")]
)
def test_what_is_uncertain_gets_its_line_and_a_remedy(line, remedy):
    with pytest.raises(InputError, match=f"f:2: .*{remedy}"):
        parse_toml(f"a = 1\nb = {line}\n", "f")


@settings(max_examples=300)
@given(st.text("\"'“”\u2018\u2019\\#\n\xa0−1a", max_size=8), st.sampled_from(['"', "'", '"""', "'''", "1 #"]))
def test_valid_toml_is_never_changed(body, quote):
    text = f"a = {quote}{body}{quote}\nb = {json.dumps(body, ensure_ascii=False)}"
    with suppress(tomllib.TOMLDecodeError):
        tomllib.loads(text)
        assert mended(text) == text


@settings(max_examples=300)
@given(st.text("=+-@'\";\t\r\n a", max_size=8))
def test_no_piece_of_an_inert_text_starts_a_formula_and_it_can_be_restored(text):
    assert not any(piece.lstrip(' "').startswith(tuple("=+-@")) for piece in re.split("[;\t\r\n]", inert(text)))
    assert restored(inert(text)) == text
