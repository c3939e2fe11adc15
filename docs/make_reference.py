"""Writes the manual's generated pages from the declarations: python docs/make_reference.py"""

import re
from pathlib import Path

import typer.main

from plcconfig.parameters import spec_of
from plcconfig.project import Project
from plcconfig.tables.alarms import Alarm, standard_alarms
from plcconfig.tables.standard_tags import standard_tags
from plcconfig.tables.tags import Tag
from plcconfig.toml_file.render import allowed_values, toml_value
from plcconfig.validation import section_type
from sunkeel.cli import app

GENERATED = "<!-- Written by docs/make_reference.py. Change the declarations, and run it again. -->"
COMMON_FLAGS = ("--data", "--set", "--json")


def pages():
    """Each generated page's text, by its path."""
    made = {"commands.md": commands(), "parameters.md": parameters(), "tags.md": tags_and_alarms()}
    return {Path(__file__).with_name(name): "\n".join([GENERATED, "", *lines]) for name, lines in made.items()}


def table(header, rows):
    yield "| " + " | ".join(header) + " |"
    yield "|---" * len(header) + "|"
    yield from ("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows)
    yield ""


def code(text):
    return f"`{text}`" if text else ""


def parameters():
    yield """\
# Parameters

Every key of `plant.toml`. "Live" names the lowest role that may change a key while the plant runs; the other keys take
a restart. [Configuration](configuration.md) explains the file.
"""
    yield from tables_in(Project)


def tables_in(parent, prefix=""):
    for name, field in parent.model_fields.items():
        if name == "format" or spec_of(field):
            continue
        section = section_type((name,), parent)
        heading = prefix + (name if field.annotation is section else f"{name}.NAME")
        yield from (f"## `{heading}`", "", section.__doc__, "")
        rows = [key_row(key, declared) for key, declared in section.model_fields.items() if spec_of(declared)]
        yield from table(("Key", "Default", "Range", "Live", "Meaning"), rows)
        yield from tables_in(section, f"{heading}.")


def key_row(key, field):
    spec = spec_of(field)
    default = (
        "required" if field.is_required() else "unset" if field.default is None else code(toml_value(field.default))
    )
    return code(key), default, allowed_values(field), spec.tuned_by.name.lower() if spec.tuned_by else "", spec.help


def tags_and_alarms():
    yield """\
# Standard tags and alarms

Every project has these rows, and [its file](configuration.md#tags) may amend them and add others. `UNIT` stands for
each storage unit, and `NAME` for each [interlock](logic.md). A tag's name is also its [OPC UA node](opcua.md) and
its name in the [historian](historian.md).
"""
    tags = {name: Tag.model_construct(**row) for name, row in standard_tags(["UNIT"], ["NAME"]).items()}
    for direction, heading in (("input", "Inputs"), ("output", "Outputs"), ("internal", "Derived tags")):
        yield from (f"## {heading}", "")
        rows = [(code(name), t.type, t.unit, t.description) for name, t in tags.items() if t.direction == direction]
        yield from table(("Tag", "Type", "Unit", "Meaning"), rows)
    yield from ("## Alarms", "")
    alarms = {name: Alarm.model_construct(**row) for name, row in standard_alarms(["UNIT"], ["NAME"]).items()}
    rows = [alarm_row(name, alarm, tags[alarm.tag]) for name, alarm in alarms.items()]
    yield from table(("Alarm", "Priority", "Message", "Rises when", "Suppressed by"), rows)


def alarm_row(name, alarm, tag):
    condition = "is true" if tag.type == "BOOL" else f"is {alarm.when} `{alarm.limit}`"
    delay = f" for {alarm.delay_s:g} s" if alarm.delay_s else ""
    suppressors = ", ".join(map(code, alarm.suppressors))
    return code(name), alarm.priority, alarm.message, f"`{alarm.tag}` {condition}{delay}", suppressors


def commands():
    yield """\
# Commands

`sunkeel` alone opens the control room, `sunkeel --version` prints the version, and `--help` works on every command.

| Common to most | Meaning |
|---|---|
| `PROJECT` | A `plant.toml`, its folder, or a [preset](configuration.md#presets)'s name |
| `--set KEY=VALUE` | Overrides a [key](parameters.md) for one run. It can be repeated. |
| `--json` | Prints one JSON object on standard output. Progress and warnings go to standard error. |
| `--data DIR` | The [data folder](configuration.md#the-data-folder) |

The exit status is 0 when done, 1 when it could not be done, and 2 for bad input. With `--json`, a failure prints
`errors`: a list of `place`, `cause` and `remedy`.
"""
    for path, command in visible_commands(typer.main.get_command(app), "sunkeel"):
        yield from command_section(path, command)


def visible_commands(group, path):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from visible_commands(command, f"{path} {name}")
        elif not command.hidden:
            yield f"{path} {name}", command


def command_section(path, command):
    shown = [each for each in command.params if not each.hidden]
    for_reading = [each for each in shown if (each.rich_help_panel or "").startswith("Reading")]
    common = [each for each in shown if each.opts[0] in COMMON_FLAGS]
    usage = [path, *(usage_of(each) for each in shown if each.required or each.param_type_name == "argument")]
    usage += [usage_of(each) for each in common]
    yield from (f"## {path}", "", code(" ".join(usage)), "", " ".join(command.help.split()), "")
    if own := [each for each in shown if each not in for_reading + common and each.metavar != "PROJECT"]:
        yield from table(("Takes", "Meaning"), [(code(spelling_of(each)), meaning_of(each)) for each in own])
    if firsts := [code(each.opts[0]) for each in for_reading if each.opts[0].endswith("-column")]:
        yield from (f"[Options for reading a series](files.md#options): {', '.join(firsts)} and the like.", "")


def spelling_of(parameter):
    if parameter.param_type_name == "argument":
        return parameter.metavar.strip("[]")
    if parameter.is_flag:
        return parameter.opts[0]
    return f"{parameter.opts[0]} {parameter.metavar or '|'.join(parameter.type_descriptor.annotation)}"


def usage_of(parameter):
    return spelling_of(parameter) if parameter.required else f"[{spelling_of(parameter)}]"


def meaning_of(parameter):
    text = re.sub(r"(?<![`\w-])--[a-z-]+", lambda flag: code(flag[0]), parameter.help)
    has_default = parameter.default is not None and parameter.default is not False
    return f"{text} Default: {parameter.default}." if has_default else text


if __name__ == "__main__":
    for page, content in pages().items():
        page.write_text(content, encoding="utf-8")
