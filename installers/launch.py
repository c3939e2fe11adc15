"""Runs Sunkeel from this checkout, installing it into .venv first when needed.

    python3 installers/launch.py [ARGS]              runs `sunkeel ARGS`
    python3 installers/launch.py test [PYTEST ARGS]  runs the tests

Standard output belongs to the command, so everything said here goes to standard error. The file uses only the
standard library and must load on Python 3.8, to tell its user that 3.8 is too old.
"""

from __future__ import annotations

import hashlib
import json
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NoReturn

OLDEST_PYTHON = (3, 11)
CHECKOUT = Path(__file__).resolve().parent.parent
STDERR = 2
FONT = "a font"
FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
# Only the packages that Debian's naming rule (libxcb-icccm.so.4 is in libxcb-icccm4) does not give.
IRREGULAR_PACKAGES = {
    FONT: "fonts-dejavu-core",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libz.so.1": "zlib1g",
}


class SetupError(Exception):
    """A failure to set up, worded for the user: its cause, then its remedy."""


def say(message: str, end: str = "\n") -> None:
    print(message, end=end, file=sys.stderr, flush=True)


def succeeds(*command: str | Path) -> bool:
    return subprocess.call(command, stdin=subprocess.DEVNULL, stdout=STDERR) == 0


def output_of(*command: str | Path) -> str:
    """What a command prints, untranslated; nothing if this machine lacks the command."""
    if not shutil.which(command[0]):
        return ""
    environment = {**os.environ, "LC_ALL": "C"}
    return subprocess.run(command, capture_output=True, text=True, errors="replace", env=environment).stdout


class Venv:
    """A checkout's virtual environment, and the record of what it was installed from."""

    def __init__(self, checkout: Path) -> None:
        self.checkout = checkout
        self.folder = checkout / ".venv"
        self.stamp = self.folder / "launch.json"
        self.lock = self.folder / "launch.lock"
        self.unfinished = self.folder / "launch.unfinished"

    def program(self, name: str) -> Path:
        return self.folder / (f"Scripts/{name}.exe" if sys.platform == "win32" else f"bin/{name}")

    def ensure(self, extras: set[str]) -> None:
        if self.is_ready(extras):
            return
        self.folder.mkdir(exist_ok=True)
        with locked(self.lock):
            if not self.is_ready(extras):  # another launcher may have done it while this one waited
                self.install(extras | set(self.installed().get("extras", ())))

    def wanted(self) -> dict[str, Any]:
        sources = b"".join((self.checkout / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
        return {"home": [str(self.checkout), *sys.version_info[:2]], "sources": hashlib.sha256(sources).hexdigest()}

    def installed(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self.stamp.read_bytes()))
        except (OSError, ValueError):
            return {}

    def is_ready(self, extras: set[str]) -> bool:
        installed = self.installed()
        has_extras = extras <= set(installed.pop("extras", ()))
        return has_extras and installed == self.wanted() and self.program("sunkeel").exists() and self.is_sound()

    def is_sound(self) -> bool:
        """Whether pip can build on it: pip repairs neither half-written packages nor a moved venv's scripts."""
        home = self.wanted()["home"]
        moved = self.installed().get("home", home) != home
        return self.program("python").exists() and not self.unfinished.exists() and not moved

    def install(self, extras: set[str]) -> None:
        say(f"Installing Sunkeel into {self.folder}. The first time takes a few minutes.")
        stamp = {**self.wanted(), "extras": sorted(extras)}
        sound = self.is_sound()
        self.unfinished.touch()
        if not sound:
            self.create()
        project = ("--editable", f".[{','.join(sorted(extras))}]" if extras else ".")
        done, log = self.pip("--only-binary=:all:", "--constraint", "constraints.txt", *project)
        if not done and pins_are_at_fault(log):
            say(
                "The tested versions in constraints.txt cannot be installed on this Python and platform. "
                "Falling back to the newest that pyproject.toml allows."
            )
            done, _ = self.pip("--prefer-binary", *project)
        if done:
            self.stamp.write_text(json.dumps(stamp))
        # A pip that gives up has rolled back, so what worked before it, offline for instance, still does.
        self.unfinished.unlink()
        if not done:
            raise SetupError(
                "pip could not install Sunkeel; its reason is above. Check the network, proxy and free disk space, "
                f"then run this again. To start afresh, delete {self.folder}."
            )

    def create(self) -> None:
        if not (find_spec("venv") and find_spec("ensurepip")):
            raise SetupError(
                f"{sys.executable} lacks the venv or ensurepip module, so it cannot make an environment. "
                f"On Debian or Ubuntu: sudo apt-get install python3.{sys.version_info.minor}-venv"
            )
        for entry in set(self.folder.iterdir()) - {self.lock, self.unfinished}:
            if entry.is_dir() and not entry.is_symlink():
                shutil.rmtree(entry)
            else:
                entry.unlink()
        # With .venv activated, sys.executable is among the files just deleted.
        if not succeeds(getattr(sys, "_base_executable", sys.executable), "-m", "venv", self.folder):
            raise SetupError(f"Python could not make {self.folder}; its reason is above. Fix that and run this again.")

    def pip(self, *arguments: str) -> tuple[bool, str]:
        """Runs `pip install` in view of the user, and returns whether it worked and what it said."""
        command = [str(self.program("python")), "-m", "pip", "install", "--disable-pip-version-check", *arguments]
        with subprocess.Popen(
            command,
            cwd=self.checkout,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
        ) as pip:
            log = ""
            try:
                for line in pip.stdout or ():
                    say(line, end="")
                    log += line
            except KeyboardInterrupt:
                pip.kill()  # it must not go on writing once the lock is released
                raise
        if pip.returncode < 0:
            raise SetupError(f"pip was ended by signal {-pip.returncode}. Run this again to repair the install.")
        return pip.returncode == 0, log


def pins_are_at_fault(pip_log: str) -> bool:
    # pip also finds "no matching distribution" when offline, which is no reason to give up the tested versions.
    unresolved = "ResolutionImpossible" in pip_log or "No matching distribution" in pip_log
    return unresolved and "Retrying (" not in pip_log


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Holds the operating system's lock on a file, which a crash cannot leave behind."""
    with path.open("a") as file:
        if sys.platform == "win32":
            import errno
            import msvcrt

            while True:
                try:
                    msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
                    break
                except OSError as error:
                    if error.errno != errno.EDEADLOCK:  # LK_LOCK gives up after ten seconds
                        raise
                    say("Waiting for another launcher to finish installing.")
        else:
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                say("Waiting for another launcher to finish installing.")
                fcntl.flock(file, fcntl.LOCK_EX)
        yield


def qt_plugins(arguments: list[str]) -> list[str]:
    """The Qt platform plugins that this command may load."""
    command = arguments[0] if arguments else "desktop"
    if command == "test":
        return ["offscreen"]
    if command not in ("desktop", "train") or "--help" in arguments:
        return []
    if os.environ.get("WAYLAND_DISPLAY"):
        return ["wayland", "xcb"]
    return ["xcb"] if os.environ.get("DISPLAY") else []


def missing_for_qt(venv: Venv, plugins: list[str]) -> list[str]:
    patterns = ["lib/libQt6Widgets.so.6", *(f"plugins/platforms/libq{plugin}.so" for plugin in plugins)]
    files = [file for pattern in patterns for file in venv.folder.glob(f"lib/*/site-packages/PySide6/Qt/{pattern}")]
    libraries = sorted(set(re.findall(r"(\S+) => not found", output_of("ldd", *files))))
    return libraries if has_font() else [*libraries, FONT]


def has_font() -> bool:
    files = (file for folder in FONT_FOLDERS for file in Path(folder).expanduser().rglob("*.[ot]t[fc]"))
    return any(files) or bool(output_of("fc-list"))


def debian_package(need: str) -> str:
    name, _, version = need.lower().partition(".so.")
    package = IRREGULAR_PACKAGES.get(need, f"{name}-{version}" if name[-1].isdigit() else name + version)
    # Debian 13 and Ubuntu 24.04 renamed some libraries when time_t grew to 64 bits.
    return f"{package}t64" if output_of("apt-cache", "show", f"{package}t64") else package


def is_debian() -> bool:
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        return False
    return bool({"debian", "ubuntu"} & {release["ID"], *release.get("ID_LIKE", "").split()})


def user_agrees(question: str) -> bool:
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        return False
    say(f"{question} [Y/n] ", end="")
    answer = sys.stdin.readline()
    return bool(answer) and answer.strip().lower() in ("", "y", "yes")


def provide(missing: list[str]) -> None:
    """Installs what Qt lacks, or says how to. Never fatal: Qt may manage with another plugin."""
    say(f"Qt, which draws the window, needs what this machine lacks: {', '.join(missing)}.")
    if not is_debian():
        say("Install them with your system's package manager.")
        return
    root = sys.platform == "linux" and os.geteuid() == 0
    allowed = root or bool(shutil.which("sudo") and user_agrees("Install them with sudo apt-get?"))
    apt_get = ([] if root else ["sudo"]) + ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get"]
    if allowed:
        succeeds(*apt_get, "update")  # one broken source fails this, yet the install may still work
    packages = sorted({debian_package(need) for need in missing})
    if not (allowed and succeeds(*apt_get, "install", "-y", "--no-install-recommends", *packages)):
        say(f"To install them: sudo apt-get update && sudo apt-get install {' '.join(packages)}")


def install_peers(venv: Venv) -> None:
    """Installs the OPC UA stack that the tests run against. Never fatal: without it those tests skip."""
    npm, folder = shutil.which("npm"), venv.checkout / "tests" / "peers"
    manifest, stamp = folder / "package.json", folder / "node_modules" / ".installed.json"
    if not (npm and manifest.exists()):
        return
    with locked(venv.lock):
        if stamp.exists() and stamp.read_bytes() == manifest.read_bytes():
            return
        say(f"Installing node-opcua into {stamp.parent}.")
        stamp.unlink(missing_ok=True)
        options = ("--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error")
        if subprocess.call([npm, "install", *options], cwd=folder, stdin=subprocess.DEVNULL, stdout=STDERR) == 0:
            stamp.write_bytes(manifest.read_bytes())
        else:
            say("npm could not install node-opcua; its reason is above. The tests that need it will not run.")


def hand_over(program: Path, *arguments: str) -> NoReturn:
    command = [str(program), *arguments]
    if sys.platform == "win32":
        # Windows has no true exec. Ctrl+C reaches the child through the console, and the child decides.
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.call(command))
    os.execv(program, command)


def launch(arguments: list[str]) -> NoReturn:
    if sys.version_info < OLDEST_PYTHON:
        raise SetupError(
            f"Sunkeel needs Python {OLDEST_PYTHON[0]}.{OLDEST_PYTHON[1]} or newer, but {sys.executable} is "
            f"{platform.python_version()}. Install a newer Python and run this file with it."
        )
    testing = arguments[:1] == ["test"]
    venv = Venv(CHECKOUT)
    venv.ensure({"test"} if testing else set())
    plugins = qt_plugins(arguments) if sys.platform == "linux" else []
    if plugins and (missing := missing_for_qt(venv, plugins)):
        provide(missing)
    if testing:
        install_peers(venv)
        os.chdir(CHECKOUT)
        in_parallel = "-n", "2", "--dist", "loadfile", "--no-loadscope-reorder"  # else the slowest file comes last
        hand_over(venv.program("python"), "-m", "pytest", *in_parallel, *arguments[1:])
    hand_over(venv.program("sunkeel"), *arguments)


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that pip is stopped too
    try:
        launch(sys.argv[1:])
    except SetupError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(f"Sunkeel could not be set up: {error}. Check that {CHECKOUT} is complete, writable and not full.")
    except KeyboardInterrupt:
        say("Interrupted. Run this again to finish setting up.")
        sys.exit(130)


if __name__ == "__main__":
    main()
