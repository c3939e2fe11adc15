"""Whether the control room can open. Qt is tried in a child, as it ends a process in which it cannot start."""

import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from sunkeel.desktop.display import has_display
from sunkeel.doctor.finding import Finding
from sunkeel.processes.children import sunkeel_command

_TIMEOUT_S = 60
_UNSEEN_PLATFORMS = ("offscreen", "minimal")
_UNLOADABLE = re.compile(r"(lib[\w.+-]+\.so\.\d+)(?: => not found|: cannot open shared|: file too short|: invalid ELF)")
_ODD_PACKAGES = {"libglib-2.0": "libglib2.0-0", "libgthread-2.0": "libglib2.0-0", "libz": "zlib1g"}
_SESSION_REMEDY = (
    "Run it in a desktop session, or correct DISPLAY, WAYLAND_DISPLAY or QT_QPA_PLATFORM. "
    "A controller needs none of them."
)


def check_display() -> Iterator[Finding]:
    if not has_display():
        yield Finding("ok", "there is none, which only the control room needs")
        return
    try:
        probe = _run(sunkeel_command("probe-display"))
    except subprocess.TimeoutExpired:
        yield Finding("failed", f"the display did not answer in {_TIMEOUT_S} s", _SESSION_REMEDY)
        return
    if probe.returncode:
        yield _diagnosis(probe.stderr)
        return
    seen = json.loads(probe.stdout.splitlines()[-1])
    if seen["platform"] in _UNSEEN_PLATFORMS:
        yield Finding("warning", f"Qt draws on '{seen['platform']}', so no window shows", "Unset QT_QPA_PLATFORM.")
    else:
        yield Finding("ok", "Qt opened a {width} x {height} screen through {platform}".format_map(seen))
    if not seen["has_font"]:
        yield Finding("failed", "there is no font", "Install one. On Debian: apt install fonts-dejavu-core")


def _diagnosis(complaints: str) -> Finding:
    if libraries := sorted(set(_UNLOADABLE.findall(complaints + _linker_report()))):
        packages = " ".join(dict.fromkeys(map(_package_of, libraries)))
        remedy = f"Install what is missing. On Debian: apt install {packages}"
        return Finding("failed", f"Qt cannot load {', '.join(libraries)}", remedy)
    first = complaints.strip().partition("\n")[0].rstrip(". ") or "it ended without a word"
    return Finding("failed", f"Qt cannot open the display: {first}", _SESSION_REMEDY)


def _linker_report() -> str:
    """Loading stops at the first library that is missing, and ldd lists them all."""
    spec, ldd = find_spec("PySide6"), shutil.which("ldd")
    if not (ldd and spec and spec.submodule_search_locations):
        return ""
    qt = Path(spec.submodule_search_locations[0], "Qt")
    plugins = [name for name, variable in (("xcb", "DISPLAY"), ("wayland", "WAYLAND_DISPLAY")) if os.getenv(variable)]
    files = [qt / "lib/libQt6Widgets.so.6", *(qt / f"plugins/platforms/libq{name}.so" for name in plugins)]
    report = _run([ldd, *map(str, files)])
    return report.stdout + report.stderr


def _package_of(library: str) -> str:
    """By Debian's rule: libxcb-image.so.0 is in libxcb-image0, and libX11.so.6 in libx11-6."""
    stem, version = library.lower().split(".so.")
    return _ODD_PACKAGES.get(stem) or re.sub(r"(?<=\d)$", "-", stem) + version


def _run(command: list[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", timeout=_TIMEOUT_S, check=False
    )
