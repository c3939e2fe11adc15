"""A project together with where it came from: opening, overriding and saving."""

import re
import tomllib
from collections.abc import Collection, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.resources import files
from pathlib import Path
from typing import Any, Self

from plcconfig.cross_checks import Fault, KeyPath
from plcconfig.errors import InputError, Problem, suggest
from plcconfig.files import read_text, replacing
from plcconfig.project import Project
from plcconfig.toml_file.locate import line_of
from plcconfig.toml_file.render import render
from plcconfig.toml_file.table_edit import with_key
from plcconfig.toml_file.toml_text import mended, parse_toml
from plcconfig.validation import ROW_TABLES, validate

FILE_NAME = "plant.toml"
SIZE_LIMIT_BYTES = 1_000_000


def preset_names() -> list[str]:
    entries = files("plcconfig").joinpath("presets").iterdir()
    return sorted(entry.name.removesuffix(".toml") for entry in entries if entry.name.endswith(".toml"))


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Reads KEY=VALUE pairs. A value is TOML where it can be, and otherwise text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(Problem(f"--set {assignment}", "is not KEY=VALUE", "Write it like control.mu=0.95."))
        try:
            overrides[key] = tomllib.loads(f"value = {re.sub(r'^[.](?=[0-9])', '0.', text)}")["value"]
        except (ValueError, RecursionError):
            overrides[key] = text
    return overrides


@dataclass(frozen=True)
class ProjectFile:
    text: str
    path: Path | None = None  # None for a preset
    preset: str | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    strategies: Collection[str] = ()  # empty accepts any name

    @classmethod
    def open(
        cls, source: str | Path, overrides: Mapping[str, Any] | None = None, strategies: Collection[str] = ()
    ) -> Self:
        """`source` is a file, its folder or a preset's name. Validation waits until `project` is read."""
        path = Path(source) / FILE_NAME if Path(source).is_dir() else Path(source)
        if source in preset_names() and not path.is_file():
            text = files("plcconfig").joinpath("presets", f"{source}.toml").read_text(encoding="utf-8")
            return cls(text, None, str(source), overrides or {}, strategies)
        if not path.exists():
            remedy = f"Name a {FILE_NAME}, its folder or a preset. {suggest(str(source), preset_names())}"
            raise InputError(Problem(str(path), "there is no such project", remedy))
        return cls(mended(read_text(path, SIZE_LIMIT_BYTES)), path, None, overrides or {}, strategies)

    @property
    def label(self) -> str:
        return str(self.path or self.preset)

    @cached_property
    def project(self) -> Project:
        """Raises InputError with every fault at once."""
        data, faults = parse_toml(self.text, self.label), []
        for key, value in self.overrides.items():
            faults += _override(data, _key_path(key), value)
        outcome = validate(data, self.strategies)
        faults += self._further_faults(data)
        if isinstance(outcome, Project) and not faults:
            return outcome
        faults += outcome if isinstance(outcome, list) else []
        faults.sort(key=lambda fault: line_of(self.text, fault.path) or 0)
        raise InputError(*(Problem(self._place(fault.path), fault.cause, fault.remedy) for fault in faults))

    def with_overrides(self, overrides: Mapping[str, Any]) -> Self:
        return replace(self, overrides={**self.overrides, **overrides})

    def save(self, changes: Mapping[str, Any], path: Path) -> None:
        """Writes `changes` into the file at `path`, keeping its comments, its order and any edits since it was read.

        A preset is written out first if `path` does not exist. Overrides are never saved. None returns a key that has
        an automatic value to it.
        """
        text = read_text(path, SIZE_LIMIT_BYTES) if path.exists() else render(replace(self, overrides={}).project)
        on_disk = replace(self, text=text, path=path, overrides=changes)
        on_disk.project  # noqa: B018 (a file that would not open again must not be written)
        for key, value in changes.items():
            text = with_key(text, _key_path(key), value)
        with replacing(path) as file:
            file.write(text)

    def _further_faults(self, data: Mapping[str, Any]) -> list[Fault]:
        """For an application that knows more about some keys. `data` need not be valid."""
        return []

    def _place(self, path: KeyPath) -> str:
        for key in self.overrides:
            if _key_path(key)[: len(path)] == path:
                return key
        line = line_of(self.text, path) if self.path else None
        return f"{self.label}{f':{line}' if line else ''}: {'.'.join(path)}"


def _key_path(key: str) -> KeyPath:
    """A row's name may hold dots: tags.pcc.p_kw.scale is the column `scale` of the row `pcc.p_kw`."""
    first, *rest = key.split(".")
    return (first, ".".join(rest[:-1]), rest[-1]) if first in ROW_TABLES and len(rest) > 1 else (first, *rest)


def _override(data: dict[str, Any], path: KeyPath, value: Any) -> list[Fault]:
    units = data.get("storage")
    if path[0] == "storage" and len(path) == 3 and isinstance(units, dict) and path[1] not in units:
        return [Fault(path, f"there is no unit '{path[1]}'", suggest(path[1], units))]
    for part in path[:-1]:
        data = data.setdefault(part, {})
        if not isinstance(data, dict):
            return [Fault(path, f"'{part}' is a value, not a table", "Name a key like control.mu.")]
    data[path[-1]] = deepcopy(value)  # a later key may go into it
    return []
