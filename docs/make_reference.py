"""Writes docs/parameters.md from the declarations: python docs/make_reference.py"""

from pathlib import Path

from plcconfig.parameters import spec_of
from plcconfig.project import Project
from plcconfig.render import allowed_values, toml_value
from plcconfig.validation import section_type

PAGE = Path(__file__).with_name("parameters.md")
INTRODUCTION = """\
# Parameters

Generated from the declarations by `python docs/make_reference.py`. "Live" names the lowest role that may change a key
while the plant runs; the other keys take a restart. [Configuration](configuration.md) explains the file.
"""


def reference():
    return "\n".join([INTRODUCTION, *tables_in(Project)])


def tables_in(parent, prefix=""):
    for name, table in parent.model_fields.items():
        if name == "format" or spec_of(table):
            continue
        section = section_type((name,), parent)
        heading = prefix + (name if table.annotation is section else f"{name}.NAME")
        yield from (f"## `{heading}`", "", section.__doc__, "")
        yield from ("| Key | Default | Range | Live | Meaning |", "|---" * 5 + "|")
        yield from (row(key, field) for key, field in section.model_fields.items() if spec_of(field))
        yield ""
        yield from tables_in(section, f"{heading}.")


def row(key, field):
    spec = spec_of(field)
    default = (
        "required" if field.is_required() else "unset" if field.default is None else f"`{toml_value(field.default)}`"
    )
    role = spec.tuned_by.name.lower() if spec.tuned_by else ""
    return f"| `{key}` | {default} | {allowed_values(field)} | {role} | {spec.help} |"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
