import ast
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from installers import launch

UNRESOLVED = (False, "ERROR: ResolutionImpossible")
OFFLINE = (False, "WARNING: Retrying (Retry(total=0))\nERROR: No matching distribution found for hatchling")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="stands in for programs with shell scripts")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="system libraries are only looked for on Linux")


class FakeVenv(launch.Venv):
    """Decides as the real one does, with a pip that answers from a list and by default succeeds."""

    def __init__(self, checkout):
        super().__init__(checkout)
        self.pip_calls = []
        self.pip_answers = []

    def pip(self, *arguments):
        self.pip_calls.append(arguments)
        answer = self.pip_answers.pop(0) if self.pip_answers else (True, "")
        if answer is KeyboardInterrupt:
            raise KeyboardInterrupt
        time.sleep(0.02)  # long enough for launchers to overlap
        self.program("sunkeel").touch()
        return answer


@pytest.fixture
def venv(tmp_path, monkeypatch):
    def make_venv(*command):
        python = launch.Venv(command[-1].parent).program("python")
        python.parent.mkdir()
        python.touch()
        return True

    monkeypatch.setattr(launch, "succeeds", make_venv)
    checkout = tmp_path / "a checkout"
    checkout.mkdir()
    (checkout / "pyproject.toml").touch()
    (checkout / "constraints.txt").touch()
    return FakeVenv(checkout)


def test_installs_once_with_the_pins(venv):
    venv.ensure(set())
    venv.ensure(set())
    assert venv.pip_calls == [("--only-binary=:all:", "--constraint", "constraints.txt", "--editable", ".")]


@pytest.mark.parametrize("name", ["pyproject.toml", "constraints.txt"])
def test_a_changed_source_updates_in_place_and_keeps_the_extras(venv, name):
    venv.ensure({"test"})
    (venv.folder / "kept").touch()
    (venv.checkout / name).write_text("# changed")
    venv.ensure(set())
    assert [call[-1] for call in venv.pip_calls] == [".[test]", ".[test]"]
    assert (venv.folder / "kept").exists()


def test_alternating_between_running_and_testing_does_not_reinstall(venv):
    for extras in (set(), {"test"}, set(), {"test"}):
        venv.ensure(extras)
    assert [call[-1] for call in venv.pip_calls] == [".", ".[test]"]


def test_a_moved_checkout_is_rebuilt(venv, tmp_path):
    venv.ensure(set())
    (venv.folder / "stale").touch()
    moved = FakeVenv(venv.checkout.rename(tmp_path / "moved"))
    moved.ensure(set())
    assert moved.is_ready(set())
    assert not (moved.folder / "stale").exists()


def test_an_interrupted_install_is_rebuilt(venv):
    venv.ensure(set())
    venv.pip_answers = [KeyboardInterrupt]
    with pytest.raises(KeyboardInterrupt):
        venv.ensure({"test"})
    (venv.folder / "half-written").touch()
    venv.ensure(set())
    assert venv.is_ready(set())
    assert not (venv.folder / "half-written").exists()


def test_launchers_started_together_install_once(venv):
    with ThreadPoolExecutor() as pool:
        list(pool.map(venv.ensure, [set()] * 3))
    assert len(venv.pip_calls) == 1


def test_pins_that_do_not_fit_give_way_to_the_bounds(venv, capsys):
    venv.pip_answers = [UNRESOLVED]
    venv.ensure(set())
    assert "constraints.txt" not in venv.pip_calls[1]
    assert venv.is_ready(set())
    said = capsys.readouterr()
    assert "Falling back" in said.err
    assert not said.out


def test_being_offline_keeps_the_pins_and_the_working_install(venv):
    venv.ensure(set())
    venv.pip_answers = [OFFLINE]
    with pytest.raises(launch.SetupError, match="Check the network"):
        venv.ensure({"test"})
    assert len(venv.pip_calls) == 2
    assert venv.is_ready(set())
    assert not venv.is_ready({"test"})


def test_a_python_without_ensurepip_is_told_its_package(venv, monkeypatch):
    monkeypatch.setattr(launch, "find_spec", lambda name: name != "ensurepip")
    with pytest.raises(launch.SetupError, match=r"apt-get install python3\.\d+-venv"):
        venv.ensure(set())


def test_an_old_python_can_parse_the_file_and_is_refused(venv, monkeypatch):
    ast.parse(Path(launch.__file__).read_bytes(), feature_version=(3, 8))
    monkeypatch.setattr(launch, "CHECKOUT", venv.checkout)
    monkeypatch.setattr(launch, "OLDEST_PYTHON", (3, 99))
    with pytest.raises(launch.SetupError, match=r"needs Python 3\.99"):
        launch.launch([])


def run_launcher(venv, program, script, *arguments):
    venv.program(program).write_text(f"#!/bin/sh\n{script}\n")
    venv.program(program).chmod(0o755)
    code = (
        "import sys; from installers import launch; "
        "launch.CHECKOUT = launch.Path(sys.argv.pop(1)); launch.provide = len; launch.main()"
    )
    return subprocess.run(
        [sys.executable, "-c", code, venv.checkout, *arguments],
        cwd=venv.checkout.parent,
        env={**os.environ, "PYTHONPATH": str(launch.CHECKOUT)},
        capture_output=True,
        text=True,
    )


@posix_only
def test_the_command_gets_the_arguments_and_folder_and_sets_the_status(venv):
    venv.ensure(set())
    result = run_launcher(venv, "sunkeel", 'pwd; printf "%s\\n" "$@"; exit 2', "check", "my plant")
    assert result.stdout.splitlines() == [str(venv.checkout.parent), "check", "my plant"]
    assert (result.returncode, result.stderr) == (2, "")


@posix_only
def test_the_tests_run_from_the_checkout(venv):
    venv.ensure({"test"})
    result = run_launcher(venv, "python", 'pwd; echo "$@"', "test", "-x")
    assert result.stdout.splitlines() == [
        str(venv.checkout),
        "-m pytest -n 2 --dist loadfile --no-loadscope-reorder -x",
    ]


@pytest.fixture
def peers(venv, tmp_path, monkeypatch):
    """The peers' folder, with an npm that logs its calls there and fails while a file named `offline` exists."""
    venv.ensure({"test"})
    folder = venv.checkout / "tests" / "peers"
    folder.mkdir(parents=True)
    (folder / "package.json").write_text("{}")
    npm = tmp_path / "npm"
    npm.write_text('#!/bin/sh\necho "$@" >> calls\n[ ! -e offline ] && mkdir -p node_modules\n')
    npm.chmod(0o755)
    monkeypatch.setattr("shutil.which", lambda _: str(npm))
    return folder


@posix_only
def test_the_peers_are_installed_once_for_each_manifest_without_a_lock_file(venv, peers):
    for manifest in ("{}", "{}", '{"private": true}'):
        (peers / "package.json").write_text(manifest)
        launch.install_peers(venv)
    calls = (peers / "calls").read_text().splitlines()
    assert len(calls) == 2
    assert "--no-package-lock" in calls[0]


@posix_only
def test_a_failed_npm_is_explained_and_tried_again(venv, peers, capsys):
    (peers / "offline").touch()
    launch.install_peers(venv)
    assert "npm could not install" in capsys.readouterr().err
    (peers / "offline").unlink()
    launch.install_peers(venv)
    assert (peers / "node_modules").exists()


def test_without_npm_the_peers_are_left_out(venv, peers, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda _: None)
    launch.install_peers(venv)
    assert not (peers / "calls").exists()


@posix_only
def test_a_failed_pip_is_explained_on_standard_error(venv):
    venv.ensure(set())
    result = run_launcher(venv, "python", "echo No space left; exit 1", "test")
    assert (result.returncode, result.stdout) == (1, "")
    assert "No space left\npip could not install" in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize(
    ("arguments", "display", "plugins"),
    [
        ([], "DISPLAY", ["xcb"]),
        (["desktop", "lab-6600w"], "WAYLAND_DISPLAY", ["wayland", "xcb"]),
        ([], None, []),
        (["desktop", "--help"], "DISPLAY", []),
        (["check", "desktop"], "DISPLAY", []),
        (["test"], None, ["offscreen"]),
    ],
)
def test_only_commands_that_load_qt_need_its_libraries(monkeypatch, arguments, display, plugins):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.setenv(name, ":0" if name == display else "")
    assert launch.qt_plugins(arguments) == plugins


def test_missing_libraries_and_fonts_are_found(venv, monkeypatch):
    ldd = "\tlibEGL.so.1 => not found\n\tlibc.so.6 => /lib/libc.so.6 (0x1)\n\tlibEGL.so.1 => not found\n"
    monkeypatch.setattr(launch, "output_of", lambda program, *_: ldd if program == "ldd" else "")
    monkeypatch.setattr(launch, "FONT_FOLDERS", [venv.checkout])
    assert launch.missing_for_qt(venv, ["xcb"]) == ["libEGL.so.1", launch.FONT]
    (venv.checkout / "sans.ttf").touch()
    assert launch.missing_for_qt(venv, ["xcb"]) == ["libEGL.so.1"]


@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libEGL.so.1", "libegl1"),
        ("libX11.so.6", "libx11-6"),
        ("libdbus-1.so.3", "libdbus-1-3"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
        ("libz.so.1", "zlib1g"),
        ("libgthread-2.0.so.0", "libglib2.0-0t64"),
    ],
)
def test_libraries_map_to_packages(monkeypatch, library, package):
    monkeypatch.setattr(launch, "output_of", lambda *command: "known" if "libglib2.0-0t64" in command else "")
    assert launch.debian_package(library) == package


@linux_only
@pytest.mark.parametrize(
    ("debian", "user", "terminal", "answer", "runs", "advice"),
    [
        (True, 0, False, "", "env", ""),
        (True, 1000, True, "\n", "sudo", "[Y/n]"),
        (True, 1000, True, "n\n", None, "sudo apt-get install libegl1"),
        (True, 1000, True, "", None, "sudo apt-get install libegl1"),
        (True, 1000, False, "y\n", None, "sudo apt-get install libegl1"),
        (False, 0, True, "y\n", None, "package manager"),
    ],
)
def test_apt_runs_only_as_root_or_with_consent(monkeypatch, capsys, debian, user, terminal, answer, runs, advice):
    commands = []
    monkeypatch.setattr(launch, "succeeds", lambda *command: not commands.append(command))
    monkeypatch.setattr(launch, "output_of", lambda *_: "")
    monkeypatch.setattr(launch, "is_debian", lambda: debian)
    monkeypatch.setattr("shutil.which", lambda name: name)
    monkeypatch.setattr("os.geteuid", lambda: user)
    monkeypatch.setattr("sys.stdin.readline", lambda: answer)
    monkeypatch.setattr("sys.stdin.isatty", lambda: terminal)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    launch.provide(["libEGL.so.1"])
    assert [(command[0], command[-1]) for command in commands] == (
        [(runs, "update"), (runs, "libegl1")] if runs else []
    )
    said = capsys.readouterr().err
    assert "libEGL.so.1" in said
    assert advice in said


def test_the_quick_selection_names_only_what_is_there():
    tests = Path(__file__).parents[1]
    assert [line for line in (tests / "quick.txt").read_text().split() if not (tests / line).exists()] == []
