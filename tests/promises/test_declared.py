"""Pins what can be read from the declarations: Python names, commands, and the keys of projects and scenarios."""

import dataclasses
import inspect
from enum import Enum
from functools import cached_property
from typing import get_args, get_origin

import typer.main
from pydantic import BaseModel

import sunkeel
from plcconfig.parameters import choices_of, spec_of
from plcconfig.toml_file.project_file import preset_names
from sunkeel.cli import app
from sunkeel.cli.training import Autopilot
from sunkeel.strategies import installed_strategies
from sunkeel.training.catalogue import shipped
from sunkeel.training.scenario import Scenario
from tests.promises.pinning import PROMISE, assert_pinned, complaint

# These classes also serve the program itself, so only some of their members are promised.
ONLY = {
    "Project": {*sunkeel.Project.model_fields, "units", "is_simulated"},
    "Plan": {"edges_s", "columns", "shortfalls"},
}
PLUMBING = {"tag_values", "from_tag_values", "with_reactive", "narrowed", "planning", "holds_grid_limits"}


def python_lines():
    waiting, seen = [getattr(sunkeel, name) for name in sunkeel.__all__], set()
    yield from (f"sunkeel: {name}" for name in sunkeel.__all__)
    while waiting:
        if (thing := waiting.pop()) in seen:
            continue
        seen.add(thing)
        hints = []
        if inspect.isclass(thing):
            yield from class_lines(thing, hints)
        else:
            yield from parameter_lines(thing.__name__, thing)
            hints.append(returned := inspect.signature(thing).return_annotation)
            yield f"{thing.__name__}: returns {returned.__name__}"
        waiting += [kind for kind in classes_in(hints) if not issubclass(kind, BaseModel)]


def classes_in(hints):
    """Ours, at any depth."""
    for hint in hints:
        if inspect.isclass(hint) and hint.__module__.startswith(("sunkeel", "plcconfig")):
            yield hint
        yield from classes_in(get_args(hint))


def class_lines(kind, hints):
    owner = kind.__name__
    if issubclass(kind, Enum):
        yield from (f"{owner}: {member.name} = {member.value}" for member in kind)
        return
    bases = [base for base in kind.__mro__[1:] if base.__name__ in (*sunkeel.__all__, "Exception", "tuple")]
    yield from (f"{owner}: is a kind of {base.__name__}" for base in bases)
    if owner in sunkeel.__all__ and kind is not sunkeel.Project:
        yield from parameter_lines(f"{owner}()", kind.__new__ if issubclass(kind, tuple) else kind.__init__, skip=1)
    if issubclass(kind, tuple):  # a program may unpack it, so it cannot grow either
        yield f"{owner}: unpacks as {', '.join(kind._fields)}"
    annotations = inspect.get_annotations(kind)
    for name in {*annotations, *vars(kind)}:
        if name.startswith("_") or name in PLUMBING or name not in ONLY.get(owner, [name]):
            continue
        if name in annotations or isinstance(vars(kind)[name], property | cached_property):
            hints.append(annotations.get(name))
            yield f"{owner}: attribute {name}"
        else:
            yield f"{owner}: method {name}" + ", required" * (name in getattr(kind, "__abstractmethods__", ()))
            yield from parameter_lines(f"{owner}.{name}", vars(kind)[name], skip=1)


def parameter_lines(owner, function, skip=0):
    for position, each in enumerate(list(inspect.signature(function).parameters.values())[skip:], start=1):
        place = {each.KEYWORD_ONLY: "keyword", each.VAR_POSITIONAL: "any number of"}.get(each.kind)
        need = "required" if each.default is each.empty else f"default {each.default!r}"
        yield f"{owner}: {place or f'argument {position}'} {each.name}" + f", {need}" * (place != "any number of")


def instance_lines():
    """What a constructor sets, which no class declares."""

    class Idle(sunkeel.Strategy):
        decide = None

    for owner, instance in {"Strategy": Idle(None), "SunkeelError": sunkeel.SunkeelError()}.items():
        yield from (f"{owner}: attribute {name}" for name in vars(instance) if not name.startswith("_"))
    (problem,) = refusal().problems
    yield from (f"Problem: attribute {field.name}" for field in dataclasses.fields(problem))


def refusal():
    try:
        sunkeel.load_project("no-such-preset")
    except sunkeel.InputError as error:
        return error


def command_lines(command, owner):
    """Hidden commands and flags are how Sunkeel's processes start each other."""
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        if each in arguments:
            names = [f"argument {arguments.index(each) + 1} {each.metavar or each.name}"]
        else:
            names = [] if each.hidden else [*each.opts, *each.secondary_opts]
        takes = "" if each in arguments or each.is_flag else " VALUE"
        repeats = ", repeatable" * (each.multiple or each.nargs == -1)
        default = "" if each.default is None or each.default is False else f", default {each.default}"
        for name in names:
            yield f"{owner}: {name}{takes}{repeats}{', required' if each.required else default}"
    for name, inner in getattr(command, "commands", {}).items():
        if not inner.hidden:
            yield f"{owner}: command {name}"
            yield from command_lines(inner, f"{owner} {name}")


def key_lines(model, owner):
    """With defaults and ranges: a stored file that leaves a key out, or is at its limit, must keep its meaning."""
    for name, field in model.model_fields.items():
        name, spec = field.alias or name, spec_of(field)
        if inner := [kind for kind in classes_in([field.annotation]) if issubclass(kind, BaseModel)]:
            yield from key_lines(inner[0], f"{owner} {name}" + " NAME" * (get_origin(field.annotation) is dict))
            continue
        need = "required" if field.is_required() else f"default {field.get_default(call_default_factory=True)!r}"
        yield f"{owner}: {name}, {need}"
        yield from (f"{owner}: {name} takes {choice}" for choice in choices_of(field))
        if spec and spec.range_text:
            yield f"{owner}: {name} takes {spec.range_text}"


def test_python_names():
    assert_pinned("python.txt", [*python_lines(), *instance_lines()])


def test_commands_and_flags():
    names = {"preset": preset_names(), "strategy": installed_strategies(), "autopilot": Autopilot}
    names["scenario"] = [each.name for each in shipped()]
    named = [f"{kind}: {name}" for kind, known in names.items() for name in known]
    assert_pinned("commands.txt", [*command_lines(typer.main.get_command(app), "sunkeel"), *named])


def test_keys_of_projects_and_scenarios():
    assert_pinned("keys.txt", [*key_lines(sunkeel.Project, "project"), *key_lines(Scenario, "scenario")])


def test_a_pin_tells_a_break_from_an_addition():
    pinned = ["f: argument 1 x, required"]
    assert complaint(pinned, pinned, "pin") == ""
    for harmless in ("f: keyword y, default 0", "g: argument 1 x, required"):
        assert complaint(pinned, [*pinned, harmless], "pin").endswith(f"add this line to pin:\n{harmless}")
    for broken in ([], ["f: argument 1 y, required"], [*pinned, "f: argument 2 y, required"]):
        assert complaint(pinned, broken, "pin").startswith(PROMISE)
