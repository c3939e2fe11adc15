"""The scenarios that come with Sunkeel."""

import contextlib
import tomllib
from pathlib import Path
from typing import NamedTuple

from plcconfig.errors import InputError, Problem, suggest

FILE_NAME = "scenario.toml"

_FOLDER = Path(__file__).with_name("scenarios")
_DIFFICULTIES = ("easy", "medium", "hard")
_FIRST = "first-tour"


class Entry(NamedTuple):
    name: str
    title: str
    difficulty: str
    duration_s: float


def shipped() -> list[Entry]:
    """From easy to hard."""
    files = {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in _FOLDER.glob("*.toml")}
    entries = (Entry(name, data["title"], data["difficulty"], data["duration_s"]) for name, data in files.items())
    return sorted(entries, key=lambda entry: (_DIFFICULTIES.index(entry.difficulty), entry.name != _FIRST, entry.name))


def path_of(source: str | Path) -> Path:
    """`source` is a scenario's name, its file or its folder."""
    names, path = [entry.name for entry in shipped()], Path(source)
    for candidate in (path, path / FILE_NAME):
        with contextlib.suppress(OSError):  # such as a name that is too long
            if candidate.is_file():
                return candidate
    if source in names:
        return _FOLDER / f"{source}.toml"
    raise InputError(Problem(str(source), "there is no such scenario", suggest(str(source), names)))
