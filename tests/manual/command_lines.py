"""The manual's command lines, held against the real command line without running them."""

import re
import shlex
from functools import cache

import typer.main

from plcconfig.toml_file.project_file import preset_names
from sunkeel.cli import app
from sunkeel.cli.options import project_from

_EVERYWHERE = {"-h", "--help"}


def lines_of(block):
    """Each command with its comment. In a console block, commands follow a prompt and the rest is their output."""
    lines = block.text.replace("\\\n", " ").splitlines()
    if block.language == "console":
        return [line[2:] for line in lines if line.startswith("$ ")]
    return [line for line in lines if line.partition("#")[0].strip()]


def sunkeel_arguments(line):
    """What a line passes to `sunkeel`, also behind sudo or by a path. None for another program's line."""
    call = re.match(r"\s*(?:sudo (?:-u \S+ )?)?(?:\w+=\S+ )*(?:\S*/)?sunkeel(?: (.*))?$", line)
    return call and shlex.split(re.split(r" [|>&]", call[1] or "")[0], comments=True)


@cache
def _root():
    return typer.main.get_command(app)


def command_for(arguments):
    """The command that the leading words name, and the remaining words."""
    command, rest = _root(), list(arguments)
    while hasattr(command, "commands") and rest and not rest[0].startswith("-"):
        assert rest[0] in command.commands, f"there is no command '{rest[0]}'"
        command = command.commands[rest.pop(0)]
    return command, rest


def flags_of(command):
    return _EVERYWHERE | {flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")}


def every_flag(command=None):
    command = command or _root()
    return flags_of(command).union(*map(every_flag, getattr(command, "commands", {}).values()))


def check_complete(arguments):
    """It must parse as it stands, with every required part and valid values, those of a preset's keys too."""
    command, rest = command_for(arguments)
    if rest and not {"--version", *_EVERYWHERE}.isdisjoint(rest):
        check_mention(arguments)
    else:
        given = command.make_context("sunkeel", rest).params
        if given.get("source") in preset_names():
            project_from(given["source"], list(given.get("sets") or ()))


def check_mention(arguments):
    """Running text may leave parts out and use placeholders, but what it names must exist."""
    if arguments[:1] == ["COMMAND"]:
        return
    command, rest = command_for(arguments)
    unknown = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", " ".join(rest))) - flags_of(command)
    assert not unknown, f"`sunkeel {' '.join(arguments)}` has no {unknown}"
