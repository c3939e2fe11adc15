"""From a project file's plain data to a Project, or to everything that is wrong with it."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from plcconfig.cross_checks import OWN_FOLDERS, Fault, KeyPath, cross_faults
from plcconfig.errors import rationed_suggestions, suggest
from plcconfig.formats import format_fault
from plcconfig.parameters import Invalid, Section, spec_of
from plcconfig.project import FORMAT, NAMED_TABLES, STUDY_TABLES, Project
from plcconfig.sections.storage import Storage
from plcconfig.tables.alarms import standard_alarms
from plcconfig.tables.leftovers import Leftovers, leftovers_in
from plcconfig.tables.standard_tags import standard_tags
from plcconfig.tables.tags import HEARTBEAT, is_heartbeat, logic_type_of

ROW_TABLES = ("tags", "alarms", "interlocks")
_UNIT_NAME = re.compile(r"[a-z][a-z0-9_]{0,31}")
_ROW_NAME = re.compile(r"[A-Za-z]\w*(\.\w+)*", re.ASCII)
_RESERVED_NAMES = {*Project.model_fields, "pcc", "scan", "status", "controller", "interlock", *OWN_FOLDERS}
_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "list_type": "a list in brackets",
    "date_type": "a date like 2026-05-12",
    "dict_type": "a table",
    "model_type": "a table",
}


@dataclass(frozen=True, slots=True)
class _Names:
    """What values may refer to. Taken from the raw data, so that references are checked even if other keys fail."""

    strategies: Collection[str]
    numeric_keys: Collection[str]
    tag_types: Mapping[str, str]


@rationed_suggestions()
def validate(data: Mapping[str, Any], strategies: Collection[str]) -> Project | list[Fault]:
    if fault := format_fault(data.get("format"), FORMAT):
        return [Fault(("format",), *fault)]
    units = [name for name in _table(data, "storage") if _UNIT_NAME.fullmatch(name)]
    interlocks, renamings = list(_table(data, "interlocks")), list(_renaming_faults(data))
    data = without_leftovers(data)
    completed: dict[str, Any] = {name: {} for name in Project.model_fields} | data
    tags = standard_tags(units, interlocks)
    beats = {name: tags[HEARTBEAT] for name in _table(data, "tags") if is_heartbeat(name)}
    for table, standard in (("tags", tags | beats), ("alarms", standard_alarms(units, interlocks))):
        if isinstance(completed[table], dict):
            completed[table] = _amended(standard, completed[table])
    rows = _table(completed, "tags") or tags
    types = {name: logic_type_of(_table(rows, name)) for name in rows}
    names = _Names(strategies, dict.fromkeys(_numeric_keys(units)), types)
    faults = [*_name_faults(data), *renamings, *_direction_faults(_table(data, "tags"), tags)]
    try:
        project = Project.model_validate(completed, context=names)
    except ValidationError as error:
        return faults + faults_in(error, Project)
    return [*faults, *cross_faults(project)] or project


def without_leftovers(data: Mapping[str, Any]) -> dict[str, Any]:
    """So removing a unit or an interlock is one edit, also in a file that lists every row."""
    kept = dict(data)
    for table, names in _leftovers(data).rows.items():
        if rows := _table(data, table):
            kept[table] = {name: row for name, row in rows.items() if name not in names}
    return kept


def _leftovers(data: Mapping[str, Any]) -> Leftovers:
    return leftovers_in(_table(data, "tags"), _table(data, "storage"), _table(data, "interlocks"))


def _renaming_faults(data: Mapping[str, Any]) -> Iterator[Fault]:
    """A new unit beside a lost one's wiring may be that device or another, and a guess could misdirect setpoints."""
    new = [name for name in _table(data, "storage") if f"{name}.setpoint_kw" not in _table(data, "tags")]
    for old in _leftovers(data).wired_units if new else ():
        remedy = f"If it is now '{new[0]}', replace the name '{old}' throughout the file. If not, remove its rows."
        yield Fault(("tags", f"{old}.setpoint_kw"), f"the rows of '{old}' are wired, but there is no such unit", remedy)


def faults_in(error: ValidationError, root: type[Section]) -> list[Fault]:
    """In the words of the declarations of `root`, which describes a whole file."""
    return _without_echoes([_explained(detail, root) for detail in error.errors()])


def _table(data: Mapping[str, Any], name: str) -> dict[str, Any]:
    table = data.get(name)
    return table if isinstance(table, dict) else {}


def _amended(standard: dict[str, dict[str, Any]], given: dict[str, Any]) -> dict[str, Any]:
    return standard | {
        name: standard.get(name, {}) | row if isinstance(row, dict) else row for name, row in given.items()
    }


def section_type(path: KeyPath, root: type[Section] = Project) -> type[Section]:
    """The model that describes the table at `path`."""
    if not path:
        return root
    annotation: Any = root.model_fields[path[0]].annotation
    if get_origin(annotation) is dict:  # the next part is a row's name
        return section_type(path[2:], get_args(annotation)[1])
    found: type[Section] = get_args(annotation)[1] if get_args(annotation) else annotation
    return section_type(path[1:], found) if hasattr(found, "model_fields") else found


def _numeric_keys(units: list[str]) -> Iterator[str]:
    others = ("format", *NAMED_TABLES, *ROW_TABLES, *STUDY_TABLES)
    plain = [name for name in Project.model_fields if name not in others]
    for prefix, section in [(name, section_type((name,))) for name in plain] + [
        (f"storage.{u}", Storage) for u in units
    ]:
        for name, field in section.model_fields.items():
            if (spec := spec_of(field)) and spec.low is not None:
                yield f"{prefix}.{name}"


def _name_faults(data: Mapping[str, Any]) -> Iterator[Fault]:
    for name in _table(data, "storage"):
        if not _UNIT_NAME.fullmatch(name) or name in _RESERVED_NAMES:
            remedy = "Choose a name of lower-case letters, digits and _ that no section or tag group has."
            yield Fault(("storage", name), "cannot be a unit's name", remedy)
    for name in _table(data, "servers"):
        if not _UNIT_NAME.fullmatch(name):
            yield Fault(("servers", name), "cannot be a server's name", "Use lower-case letters, digits and _.")
    for table in ROW_TABLES:
        for name in _table(data, table):
            if not _ROW_NAME.fullmatch(name):
                yield Fault((table, name), "is not a valid name", "Use letters, digits and _, in parts joined by dots.")


def _direction_faults(given: dict[str, Any], standard: dict[str, dict[str, Any]]) -> Iterator[Fault]:
    for name in given:
        row, place = _table(given, name), ("tags", name, "direction")
        fixed = standard[name]["direction"] if name in standard else "output" if is_heartbeat(name) else None
        direction, has_expression = str(row.get("direction")), bool(row.get("expression"))
        if fixed and has_expression:
            yield Fault(
                ("tags", name, "expression"), "the controller gives this tag its value", "Add a tag of your own."
            )
        elif fixed and direction in {"input", "output", "internal"} - {fixed}:
            yield Fault(place, f"this tag can only be an {fixed}", f"Make it '{fixed}'.")
        elif has_expression and direction == "input":
            yield Fault(place, "an input cannot have an expression", "Make it 'internal' or 'output'.")
        elif not (fixed or has_expression) and direction in ("output", "internal"):
            remedy = f"Give it an expression, or make it 'input'. {suggest(name, standard)}"
            yield Fault(place, f"nothing gives this {direction} tag a value", remedy)


def _explained(detail: ErrorDetails, root: type[Section]) -> Fault:
    path, given = tuple(part for part in detail["loc"] if isinstance(part, str)), detail["input"]
    if isinstance(error := detail.get("ctx", {}).get("error"), Invalid):
        return Fault(path, error.cause, error.remedy)
    fields = getattr(section_type(path[:-1], root), "model_fields", {})
    if detail["type"] == "extra_forbidden":
        return Fault(path, "there is no such key", suggest(path[-1], fields))
    field = fields.get(path[-1])
    spec = field and spec_of(field)
    if detail["type"] == "missing" and spec:
        return Fault(path, "is missing", f"Add it. {spec.help} {spec.range_text}".strip())
    if detail["type"] == "literal_error" and field:
        return Fault(path, f"{given!r} is not allowed", suggest(str(given), map(str, get_args(field.annotation))))
    expected = _EXPECTED.get(detail["type"], "a valid value")
    bounds = f" from {spec.range_text}" if spec and spec.range_text else ""
    return Fault(path, f"{given!r:.60} is not {expected}", f"Write {expected}{bounds}.")


def _without_echoes(faults: list[Fault]) -> list[Fault]:
    """A misspelt key is one mistake, not also a missing key."""
    meant = {(fault.path[:-1], fault.remedy) for fault in faults}
    return [
        fault
        for fault in faults
        if not any((fault.path[:at], f"Did you mean '{name}'?") in meant for at, name in enumerate(fault.path))
        or fault.cause != "is missing"
    ]
