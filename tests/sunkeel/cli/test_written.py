import os
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from plcconfig.errors import InputError
from plcconfig.toml_file.new_file import write_new_file
from sunkeel.cli import app
from sunkeel.cli.written import check_outputs
from tests.policies import policy_path
from tests.support import utility

WRITERS = [
    "schedule . --forecast pv.csv --out",
    "simulate . --trace",
    "simulate . --report",
    "compare . --pv pv.csv --report",
    "share . --out",
    "feeder . --out",
    "size . --report",
    "learn . --out",
    "history . --out",
    "backup . --out",
    "tags export . --out",
]


@pytest.fixture(scope="module")
def project_folder(tmp_path_factory):
    write_new_file(folder := tmp_path_factory.mktemp("plant"), utility())
    (folder / "pv.csv").write_text("time,pv_kw\n2026-05-12T17:00:00Z,100\n2026-05-12T17:00:01Z,100\n")
    return folder


@pytest.fixture
def run(project_folder, monkeypatch):
    monkeypatch.chdir(project_folder)
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("command", WRITERS)
def test_every_command_refuses_the_same_outputs_before_it_works(command, run):
    for output, cause in {
        ".": "is a folder",
        "plant.toml": "is also an input",
        "pv.csv/a": "cannot be written",
    }.items():
        with pytest.raises(InputError, match=cause):
            run(f"{command} {output}")


@pytest.mark.parametrize("command", ["simulate . --trace", "share . --out", "feeder . --out", "history . --out"])
def test_two_outputs_need_two_files(command, run):
    with pytest.raises(InputError, match="is named for two outputs"):
        run(f"{command} same --report other/../same")


@pytest.mark.parametrize(
    "command",
    [
        "schedule . --forecast pv.csv --out",
        "simulate . --pv pv.csv --trace",
        "simulate . --demand pv.csv --trace",
        "compare . --pv pv.csv --report",
        "share . --demand pv.csv --out",
        "feeder . --prices pv.csv --out",
        "size . --pv pv.csv --report",
        "learn . --load pv.csv --out",
    ],
)
def test_an_output_never_replaces_a_series(command, run):
    with pytest.raises(InputError, match="is also an input"):
        run(f"{command} pv.csv")


def test_a_projects_policy_is_an_input(run, project_folder):
    shutil.copy(policy_path(), project_folder)
    with pytest.raises(InputError, match="is also an input"):
        run("simulate . --set learned.policy=policy.npz --trace policy.npz")


@pytest.mark.skipif(os.name == "nt", reason="its devices are not files")
def test_a_device_takes_a_table_but_not_a_file_that_is_replaced_whole():
    check_outputs([Path(os.devnull)])
    with pytest.raises(InputError, match="is not a plain file"):
        check_outputs([Path(os.devnull)], may_be_pipes=False)
