"""Traces each bundled file to its maker and licence. A file that cannot be traced stops the build."""

import json
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from importlib.metadata import Distribution, distributions
from pathlib import Path
from typing import Any, Self

from packaging.utils import canonicalize_name

from installers.building import CHECKOUT, BuildError
from installers.bundle.contents import OWN_PACKAGES

_CATALOGUE = tomllib.loads(Path(__file__).with_name("licences.toml").read_text(encoding="utf-8"))
_OWN_FOLDERS = [CHECKOUT / folder for folder in (*OWN_PACKAGES.values(), "installers")]
_LIBRARY = re.compile(r"lib(?!.*cpython).*\.so(\.\d+)*|.*\.dll")  # not Python's extension modules
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|authors|\.cdx\.json|cyclonedx", re.IGNORECASE)


@dataclass(frozen=True)
class Manifest:
    """What PyInstaller collected: each name in the bundle, with the file that it came from."""

    site: Path
    python: Path
    stdlib: Path
    python_version: str
    files: dict[str, Path]

    @classmethod
    def read(cls, path: Path) -> Self:
        found = json.loads(path.read_text(encoding="utf-8"))
        files = {name: Path(source) for name, source in found["files"].items()}
        return cls(Path(found["site"]), Path(found["python"]), Path(found["stdlib"]), found["python_version"], files)


@dataclass(frozen=True)
class Part:
    name: str
    version: str
    licence: str
    source: str
    texts: tuple[Path, ...]
    terms: str = ""
    is_restricted: bool = False


def take_inventory(manifest: Manifest) -> list[Part]:
    installed = {str(canonicalize_name(found.name)): found for found in distributions(path=[str(manifest.site)])}
    owners = {path: name for name, found in installed.items() for path in _files_of(found)}
    packages: set[str] = set()
    libraries: dict[str, Part] = {}
    faults = []
    for name, source in manifest.files.items():
        owner = owners.get(source.resolve())
        if owner == "sunkeel" or any(source.is_relative_to(folder) for folder in _OWN_FOLDERS):
            continue
        if owner:
            packages.add(owner)
        file = Path(name).name.lower()
        if _LIBRARY.fullmatch(file) and not _matches(file, _CATALOGUE["packages_own"]):
            if entry := next((entry for entry in _CATALOGUE["library"] if _matches(file, entry["files"])), None):
                libraries[entry["name"]] = _described(entry, manifest, installed)
            else:
                faults.append(f"{name}: a library that is not listed")
        elif not owner and (source.is_relative_to(manifest.site) or not source.is_relative_to(manifest.python)):
            faults.append(f"{name}: {source} belongs to no package")
    parts = [_python(manifest), *(_package(installed[name], manifest, installed) for name in packages)]
    parts += libraries.values()
    faults += [fault for part in parts for fault in _faults_of(part)]
    if faults:
        remedy = "Leave each out in installers/bundle/contents.py, or give its licence in licences.toml beside that."
        raise BuildError("\n".join(["These have no known licence that lets them be bundled:", *faults, remedy]))
    return sorted(parts, key=lambda part: part.name.lower())


def is_accepted(expression: str) -> bool:
    """Of an SPDX expression. With brackets, every licence in it must be accepted."""
    if "(" in expression:
        expression = re.sub(r"[()]", "", expression).replace(" OR ", " AND ")
    choices = expression.split(" OR ")
    return any(set(choice.split(" AND ")) <= set(_CATALOGUE["accepted"]) for choice in choices)


def _faults_of(part: Part) -> Iterator[str]:
    if not part.is_restricted and not is_accepted(part.licence):
        yield f"{part.name}: the licence '{part.licence}' is not among the accepted"
    if not part.texts and not part.terms:
        yield f"{part.name}: it comes with no licence file"


def _files_of(package: Distribution) -> list[Path]:
    return [Path(str(file.locate())).resolve() for file in package.files or ()]


def _matches(file: str, patterns: list[str]) -> bool:
    return any(fnmatchcase(file, pattern) for pattern in patterns)


def _python(manifest: Manifest) -> Part:
    places = (manifest.stdlib / "LICENSE.txt", manifest.python / "LICENSE.txt")
    texts = tuple(path for path in places if path.is_file())
    return Part("Python", manifest.python_version, "PSF-2.0", "https://www.python.org/downloads/source/", texts)


def _package(package: Distribution, manifest: Manifest, installed: dict[str, Distribution]) -> Part:
    stated = {
        "name": package.name,
        "version": package.version,
        "licence": _licence_of(package),
        "source": _home(package),
    }
    entry = stated | _CATALOGUE["package"].get(canonicalize_name(package.name), {})
    own = [path for path in _files_of(package) if ".dist-info" in str(path) and _is_licence(path, manifest)]
    return _described(entry, manifest, installed, *own)


def _is_licence(path: Path, manifest: Manifest) -> bool:
    return bool(_LICENCE_FILE.search(path.relative_to(manifest.site.resolve()).as_posix()))


def _described(entry: dict[str, Any], manifest: Manifest, installed: dict[str, Distribution], *own: Path) -> Part:
    named = []
    for pattern in entry.get("texts", ()):
        if not (found := sorted(manifest.site.glob(pattern))):
            raise BuildError(f"{entry['name']}: its licence is no longer at {pattern}. Correct licences.toml.")
        named += [path.resolve() for path in found]
    carrier = installed.get(entry.get("in", ""))
    return Part(
        name=entry["name"],
        version=entry.get("version") or (f"in {carrier.name} {carrier.version}" if carrier else ""),
        licence=entry["licence"],
        source=entry["source"],
        texts=tuple(dict.fromkeys([*own, *named])),
        terms=" ".join(entry.get("terms", "").split()),
        is_restricted=entry.get("restricted", False),
    )


def _licence_of(package: Distribution) -> str:
    fields: dict[str, Any] = package.metadata.json
    if expression := fields.get("license_expression"):
        return str(expression)
    classified = [line.rpartition(" :: ")[2] for line in fields.get("classifier", ()) if line.startswith("License")]
    stated = [line for line in (fields.get("license", "").strip().partition("\n")[0], *classified) if line]
    known = (name for line in stated if is_accepted(name := _CATALOGUE["spellings"].get(line, line)))
    return str(next(known, stated[0] if stated else "none stated"))


def _home(package: Distribution) -> str:
    fields: dict[str, Any] = package.metadata.json
    links = [[word.strip() for word in line.split(",", 1)] for line in fields.get("project_url", ())]
    for wanted in ("source", "repository", "code", "github", "home", ""):
        for label, address in [*links, ["home", fields.get("home_page", "")]]:
            if address and wanted in label.lower():
                return str(address)
    return ""
