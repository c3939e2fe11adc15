import json
import sys

import pytest

from sunkeel.field.passwords import password_path
from tests.peers.plant import NAMESPACE, PASSWORD, ForeignPlant
from tests.support import sunkeel


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with ForeignPlant(tmp_path_factory.mktemp("plant")) as plant:
        yield plant
        assert plant.state()["writeRequests"] == 0


def test_browse_prints_node_ids_to_paste(plant):
    lines = sunkeel("browse", plant.folder, "--path", "/Anlage/Zaehler").stdout.splitlines()
    assert ["/Anlage/Zaehler/P", f"nsu={NAMESPACE};i=4001", "Float", "read", "3000"] in map(str.split, lines)


def test_iocheck_fails_on_a_fault_and_names_the_correction(plant):
    assert json.loads(sunkeel("iocheck", plant.folder, "--json").stdout)["ok"]
    said = sunkeel("iocheck", plant.folder, "--set", "tags.pv.p_kw.scale=1", status=1).stdout
    assert "3000 is outside" in said
    assert "scale = 0.001 on pv.p_kw (a factor of 1000)" in said


def test_a_password_is_stored_for_its_owner_alone_and_never_shown(plant):
    path = password_path(plant.data, "plant")
    command = ("server", "password", plant.folder, "plant")
    assert "--password-stdin" in sunkeel(*command, input=PASSWORD, status=2).stderr
    assert "is empty" in sunkeel(*command, "--password-stdin", input="\n", status=2).stderr
    done = sunkeel(*command, "--password-stdin", input=f"{PASSWORD}\r\n")
    assert PASSWORD not in done.stdout + done.stderr
    assert path.read_text(encoding="utf-8") == PASSWORD
    assert sys.platform == "win32" or path.stat().st_mode & 0o777 == 0o600


def test_the_tag_table_goes_out_and_comes_back(tmp_path):
    table = tmp_path / "tags.csv"
    sunkeel("init", tmp_path, "--preset", "lab-6600w")
    assert "also an input" in sunkeel("tags", "export", tmp_path, "--out", tmp_path / "plant.toml", status=2).stderr
    sunkeel("tags", "export", tmp_path, "--out", table)
    table.write_bytes(table.read_bytes().replace(b"pcc.p_kw,LREAL", b"pcc.p_kw,REAL") + b"batery.v,REAL\n")
    result = json.loads(sunkeel("tags", "import", tmp_path, table, "--json").stdout)
    assert (result["changed"], result["added"]) == (["pcc.p_kw", "batery.v"], ["batery.v"])
