import pytest

from plcconfig.errors import InputError
from plcconfig.toml_file.render import render
from plcconfig.toml_file.table_edit import with_cells, without_row
from sunkeel.field.passwords import password_path
from sunkeel.protocol.project_text import digest_of
from sunkeel.serving.saved_project import differing_sections, project_of, save, saved_text
from sunkeel.workspace import Workspace
from tests.support import preset

SERVER = {"endpoint": "opc.tcp://127.0.0.1:1", "namespace": "urn:a", "login": "password", "user": "ems"}
ELSEWHERE = "opc.tcp://127.0.0.1:2"
TEXT = render(preset("lab-6600w", **{f"servers__plc__{key}": value for key, value in SERVER.items()}))


@pytest.fixture
def workspace(tmp_path):
    (tmp_path / "plant.toml").write_text(TEXT, encoding="utf-8")
    workspace = Workspace.open(tmp_path, {}, None)
    password_path(workspace.data, "plc").parent.mkdir(parents=True)
    password_path(workspace.data, "plc").write_text("a device's password")
    return workspace


def save_over(workspace, text):
    return save(workspace, digest_of(saved_text(workspace)), text)


def test_a_preset_gets_its_file_without_the_overrides(tmp_path):
    workspace = Workspace.open("lab-6600w", {"control.mu": 0.5}, tmp_path)
    running, text = workspace.file.project, saved_text(workspace)
    assert differing_sections(project_of(text, workspace), running) == []
    changes = save_over(workspace, with_cells(text, "tags", "pv.p_kw", {"scale": 2}))
    assert changes == [(("tags", "pv.p_kw", "scale"), 1, 2)]
    assert differing_sections(Workspace.open("lab-6600w", {}, tmp_path).file.project, running) == ["control", "tags"]


@pytest.mark.parametrize(
    ("old", "new", "refusal"),
    [
        ('solver = "bundled"', 'solver = "idaes"', "schedule: cannot be edited"),
        ("allow_anonymous = false", "allow_anonymous = true", "interface: cannot be edited"),
        (SERVER["endpoint"], ELSEWHERE, "servers.plc.endpoint: decides where"),
        ('security = "sign-and-encrypt"', 'security = "none"', "servers.plc.security: decides where"),
        ("scale = 1,", "scale = 0,", "cannot scale"),
        ("[tags]", "[tags", "not valid TOML"),
        ("format = 1", f"format = 1 # {'é' * 500_000}", "is larger than"),
    ],
    ids=["solver", "interface", "endpoint", "security", "invalid", "not TOML", "too large"],
)
def test_a_refused_edit_leaves_the_file(workspace, old, new, refusal):
    with pytest.raises(InputError, match=refusal):
        save_over(workspace, TEXT.replace(old, new, 1))
    assert saved_text(workspace) == TEXT


def test_a_file_that_changed_meanwhile_is_kept(workspace):
    with pytest.raises(InputError, match="changed meanwhile"):
        save(workspace, digest_of(f"{TEXT}\n"), TEXT)


@pytest.mark.parametrize("is_removed_first", [False, True])
def test_a_password_cannot_be_diverted_in_two_steps(workspace, is_removed_first):
    anonymous = with_cells(TEXT, "servers", "plc", {"login": "anonymous", "endpoint": ELSEWHERE})
    save_over(workspace, without_row(TEXT, "servers", "plc") if is_removed_first else anonymous)
    with pytest.raises(InputError, match="stored password"):
        save_over(workspace, with_cells(TEXT, "servers", "plc", {"endpoint": ELSEWHERE}))


def test_a_password_in_the_environment_counts_and_a_server_without_one_may_move(workspace, monkeypatch):
    password_path(workspace.data, "plc").unlink()
    save_over(workspace, with_cells(TEXT, "servers", "plc", {"endpoint": ELSEWHERE}))
    monkeypatch.setenv("SUNKEEL_PASSWORD_PLC", "a device's password")
    with pytest.raises(InputError, match="stored password"):
        save_over(workspace, TEXT)
