"""Gathers every wheel that Sunkeel needs, for a machine that has Python and no network."""

import hashlib
import platform
import re
import shutil
import sys
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from email.parser import BytesHeaderParser
from pathlib import Path
from typing import Self

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

from installers.building import CHECKOUT, BuildError, emptied, pip, version

_GLIBC_MINORS = range(36, 16, -1)  # from Debian 12's down; pip does not widen such a tag by itself


def _manylinux(machine: str) -> list[str]:
    return [*(f"manylinux_2_{minor}_{machine}" for minor in _GLIBC_MINORS), f"manylinux2014_{machine}"]


# The wheels' tags, and the values of these markers.
_MARKERS = ("sys_platform", "platform_system", "os_name", "platform_machine")
_PLATFORMS = {
    "linux-x86_64": (_manylinux("x86_64"), ("linux", "Linux", "posix", "x86_64")),
    "linux-aarch64": (_manylinux("aarch64"), ("linux", "Linux", "posix", "aarch64")),
    "windows-x86_64": (["win_amd64"], ("win32", "Windows", "nt", "AMD64")),
    "macos-arm64": (["macosx_14_0_arm64"], ("darwin", "Darwin", "posix", "arm64")),
}


@dataclass(frozen=True)
class Target:
    name: str
    python: str
    tags: Sequence[str]
    markers: dict[str, str]

    @classmethod
    def of(cls, system: str | None, python: str | None) -> Self:
        """None means as on this machine."""
        python = python or f"{sys.version_info.major}.{sys.version_info.minor}"
        if not re.fullmatch(r"3\.\d+", python):
            raise BuildError(f"--python: '{python}' is not a version. Write it like 3.12.")
        markers = {"python_version": python, "python_full_version": f"{python}.0"}
        if system is None:
            return cls(f"{platform.system()}-{platform.machine()}".lower(), python, [], markers)
        tags, values = _PLATFORMS[system]
        return cls(system, python, tags, markers | dict(zip(_MARKERS, values, strict=True)))


def build(out: Path, target: Target, extras: Sequence[str]) -> Path:
    folder = emptied(out / f"sunkeel-{version()}-wheelhouse-{target.name}-python{target.python}")
    wheels = folder / "wheels"
    pip(sys.executable, "wheel", "--no-deps", f"--wheel-dir={wheels}", CHECKOUT)
    own = next(wheels.iterdir())
    if unknown := set(extras) - set(_headers(own, "Provides-Extra")):
        raise BuildError(f"--extra: there is no extra '{unknown.pop()}'. pyproject.toml lists them.")
    options = [f"--python-version={target.python}", *(f"--platform={tag}" for tag in target.tags)]
    wanted = Requirement(f"sunkeel[{','.join(extras)}]")
    # pip judges a requirement's marker by this machine, so the dependencies are followed here, a level at a time.
    while needs := missing(wheels, wanted, target):
        pip(sys.executable, "download", "--no-deps", "--only-binary=:all:", f"--dest={wheels}", *options, *needs)
    write_instructions(folder)
    return folder


def missing(wheels: Path, wanted: Requirement, target: Target) -> list[str]:
    """What the wheels that `wanted` leads to need on the target, and the folder lacks."""
    present = {parse_wheel_filename(wheel.name)[0]: wheel for wheel in wheels.glob("*.whl")}
    absent, seen, waiting = set(), set(), [wanted]
    while waiting:
        need = waiting.pop()
        name = canonicalize_name(need.name)
        if name not in present:
            absent.add(f"{name}{need.specifier}")
        elif not need.specifier.contains(parse_wheel_filename(present[name].name)[1], prereleases=True):
            raise BuildError(f"{present[name].name} does not meet {need}. Pin {name} in constraints.txt.")
        else:
            for extra in {"", *need.extras}:
                if (name, extra) not in seen:
                    seen.add((name, extra))
                    waiting += _needs_of(present[name], target.markers | {"extra": extra})
    return sorted(absent)


def write_instructions(folder: Path) -> None:
    """With hashes, so that a wheel damaged on its way is refused."""
    lines = []
    for wheel in sorted((folder / "wheels").glob("*.whl")):
        name, release, *_ = parse_wheel_filename(wheel.name)
        lines.append(f"{name}=={release} --hash=sha256:{hashlib.sha256(wheel.read_bytes()).hexdigest()}\n")
    (folder / "requirements.txt").write_text("".join(lines), encoding="utf-8")
    shutil.copy(Path(__file__).with_name("install_wheels.py"), folder / "install.py")


def _needs_of(wheel: Path, markers: dict[str, str]) -> list[Requirement]:
    needs = map(Requirement, _headers(wheel, "Requires-Dist"))
    return [need for need in needs if not need.marker or need.marker.evaluate(markers)]


def _headers(wheel: Path, key: str) -> list[str]:
    with zipfile.ZipFile(wheel) as archive:
        name = next(name for name in archive.namelist() if re.fullmatch(r"[^/]+\.dist-info/METADATA", name))
        return BytesHeaderParser().parsebytes(archive.read(name)).get_all(key, [])
