"""Writes a project as a commented plant.toml. The comments come from the declarations."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, get_origin

import tomlkit
from pydantic.fields import FieldInfo

from plcconfig.parameters import Section, choices_of, spec_of
from plcconfig.project import FORMAT, STUDY_TABLES, Project
from plcconfig.tables.alarms import Alarm, standard_alarms
from plcconfig.tables.interlocks import Interlock
from plcconfig.tables.standard_tags import standard_tags
from plcconfig.tables.tags import Tag
from plcconfig.validation import section_type

_PREAMBLE = f"""\
# A Sunkeel project. `sunkeel check` validates it.
# Power is positive toward the grid. SOC is a fraction of rated energy.
# Keys marked "live" can be tuned while the plant runs; the controller then saves them here.

format = {FORMAT}"""
_SHORT_NOTE = (
    "# Any other key has its default. `sunkeel init --full` writes them all, with the standard tags and alarms."
)
_FORMULA_NOTE = (
    '# A limit may follow a parameter: "1.2 * pv.rating_kw + 10". A standard row that is removed comes back.'
)
_SERVER_EXAMPLE = (
    "With no [servers.NAME] table the plant is simulated. For real devices, add one for each server:",
    "[servers.plc]",
    'endpoint = "opc.tcp://plc1:4840"',
    'namespace = "urn:vendor:plc"',
)


def render(project: Project) -> str:
    """With every key and every row."""
    lines = [_PREAMBLE]
    for prefix, section in project.sections():
        lines += _section(project, prefix, section, type(section).model_fields)
    tags = {name: tag.model_copy(update={"node": project.node_of(name)}) for name, tag in project.tags.items()}
    tags |= {name: project.tags[name] for name in project.tags_of("internal")}
    lines += _studies_and_example(project)
    lines += [*_row_table("tags", Tag, tags), *_row_table("alarms", Alarm, project.alarms)]
    lines += _row_table("interlocks", Interlock, project.interlocks)
    return "\n".join(lines) + "\n"


def render_short(project: Project) -> str:
    """With only what differs from the defaults and from the standard rows."""
    lines = [_PREAMBLE.replace("\n\n", f"\n{_SHORT_NOTE}\n\n")]
    for prefix, section in project.sections():
        if (names := _differing(section, {})) or "." in prefix:  # a named table counts even if it is empty
            lines += _section(project, prefix, section, names)
    lines += _studies_and_example(project)
    standard = {
        "tags": standard_tags(project.storage, project.interlocks),
        "alarms": standard_alarms(project.storage, project.interlocks),
        "interlocks": {},
    }
    for table, usual in standard.items():
        cells = {
            name: {column: getattr(row, column) for column in _differing(row, usual.get(name, {}))}
            for name, row in getattr(project, table).items()
        }
        if own := [
            f"{toml_value(name)} = {toml_value(row)}" for name, row in cells.items() if row or name not in usual
        ]:
            lines += ["", f"[{table}]", *own]
    return "\n".join(lines) + "\n"


def _differing(section: Section, usual: Mapping[str, Any]) -> list[str]:
    fields = type(section).model_fields.items()
    return [name for name, field in fields if getattr(section, name) != usual.get(name, field.default)]


def _section(project: Project, prefix: str, section: Section, names: Iterable[str]) -> Iterator[str]:
    yield from ("", f"# {type(section).__doc__}", f"[{prefix}]")
    for name in names:
        parameter = project.parameters[f"{prefix}.{name}"]
        is_rounded = parameter.is_automatic and not isinstance(parameter.value, bool)
        value = f"{parameter.value:.4g}" if is_rounded else toml_value(parameter.value)
        yield f"# {_explanation(type(section).model_fields[name])}"
        yield f"{'# ' * parameter.is_automatic}{name} = {value}"


def _studies_and_example(project: Project) -> Iterator[str]:
    for name in STUDY_TABLES:
        if (section := getattr(project, name)).model_fields_set:
            yield from _study_table(name, section)
    if project.is_simulated:
        yield from ("", *(f"# {line}" for line in _SERVER_EXAMPLE))


def toml_value(value: Any) -> str:
    """On one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{tomlkit.key(key).as_string()} = {toml_value(v)}" for key, v in value.items()) + "}"
    whole = isinstance(value, float) and value.is_integer()
    return tomlkit.item(int(value) if whole else value).as_string()


def allowed_values(field: FieldInfo) -> str:
    """A field's range or its choices, in words."""
    spec = spec_of(field)
    choices = [f'"{choice}"' for choice in choices_of(field)]
    return ", ".join(choices) or (spec.range_text if spec else "")


def _explanation(field: FieldInfo) -> str:
    spec = spec_of(field)
    assert spec
    notes = "; ".join(note for note in (allowed_values(field), "live" if spec.tuned_by else "") if note)
    return f"{spec.help} ({notes})" if notes else spec.help


def _study_table(prefix: str, section: Section) -> Iterator[str]:
    """Its keys, then the tables within it."""
    model = type(section)
    yield from ("", f"# {model.__doc__}", f"[{prefix}]")
    for name, field in model.model_fields.items():
        value = getattr(section, name)
        if spec_of(field):
            yield from (f"# {_explanation(field)}", f"{name} = {toml_value(value)}")
        elif get_origin(field.annotation) is dict:
            yield from _row_table(f"{prefix}.{name}", section_type((name,), model), value)
        else:
            yield from _study_table(f"{prefix}.{name}", value)


def _row_table(name: str, model: type[Section], rows: Mapping[str, Section]) -> Iterator[str]:
    yield from ("", f"# {model.__doc__}", *([_FORMULA_NOTE] if model in (Tag, Alarm) else []))
    indent = max(12, *(len(column) + 1 for column in model.model_fields))
    yield from (f"#   {column:<{indent}}{_explanation(field)}" for column, field in model.model_fields.items())
    yield f"[{name}]"
    shown = ("type", "direction", "scale", "offset", "when", "limit", "deadband", "delay_s", "priority")
    width = max(map(len, rows), default=0) + 2
    for row_name, row in rows.items():
        cells = ", ".join(
            f"{column} = {toml_value(value)}"
            for column, value in row
            if column in shown or value != model.model_fields[column].default
        )
        yield f"{toml_value(row_name):<{width}} = {{ {cells} }}"
