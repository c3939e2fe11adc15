import os
import subprocess
import sys

import pytest

from installers.bundle import entry


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ([], ["-m", "sunkeel"]),
        (["-h"], ["-m", "sunkeel", "-h"]),
        (["-v"], ["-m", "sunkeel", "-v"]),
        (["-c"], ["-m", "sunkeel", "-c"]),
        (["check", "-m", "x"], ["-m", "sunkeel", "check", "-m", "x"]),
        (["-P", "-m", "sunkeel", "run", "-c"], ["-m", "sunkeel", "run", "-c"]),
        (["-B", "-S", "-I", "-X", "utf8", "-Wignore", "-c", "pass"], ["-c", "pass"]),
        (["--multiprocessing-fork", "pipe_handle=7"], ["--multiprocessing-fork", "pipe_handle=7"]),
    ],
)
def test_a_command_line_is_pythons_only_if_it_starts_like_one(given, meant):
    assert entry.as_python(given) == meant


@pytest.mark.parametrize("original", [{}, {"LD_LIBRARY_PATH_ORIG": "/mine"}])
def test_other_programs_get_the_users_library_path(original):
    environment = {"LD_LIBRARY_PATH": "/opt/sunkeel/_internal:/mine", **original}
    entry.restore_environment(environment)
    assert environment.get("LD_LIBRARY_PATH") == original.get("LD_LIBRARY_PATH_ORIG")
    assert environment["PYINSTALLER_RESET_ENVIRONMENT"] == "1"


def start(*arguments, **environment):
    command = [sys.executable, "-E", entry.__file__, *arguments]
    return subprocess.run(command, input="[1]", capture_output=True, text=True, env=os.environ | environment)


def test_a_module_runs_as_the_main_one_with_its_arguments():
    assert start("-P", "-m", "json.tool", "--indent=1").stdout == "[\n 1\n]\n"


def test_code_gets_its_arguments_and_sets_the_exit_status():
    assert start("-c", "import sys; sys.exit(int(sys.argv[1]))", "7").returncode == 7


def test_a_parent_can_silence_a_warning():
    said = start("-c", "from warnings import warn; warn('noise'); warn('news')", PYTHONWARNINGS="ignore:noise").stderr
    assert "news" in said
    assert "noise" not in said


def test_standard_output_can_be_flushed_after_a_child_closed_it():
    code = "import atexit, sys; atexit.register(lambda: sys.__stdout__.flush()); sys.stdout.close()"
    assert start("-c", code).stderr == ""
