"""Commands for those who are told of alarms."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from plcconfig.errors import InputError, OperationError, Problem, SunkeelError, suggest
from sunkeel.cli.options import Data, Json, Sets, Source, password_from, workspace_from
from sunkeel.cli.output import report, say

if TYPE_CHECKING:
    from plcconfig.project import Project

notify = typer.Typer(help="Stores and tries the addresses to which alarms are sent.", no_args_is_help=True)

_NAME_HELP = "The NAME of a [recipients.NAME] table."


@notify.command()
def address(
    source: Source,
    name: Annotated[str, typer.Argument(metavar="RECIPIENT", help=_NAME_HELP)],
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Asks for a recipient's apprise URL, or reads it from a pipe, and stores it where only its owner can read."""
    from opcua_server.security.private_files import write_private
    from sunkeel.serving.notifications.addresses import LONGEST_ADDRESS, address_path
    from sunkeel.serving.notifications.sending import services_at

    workspace = workspace_from(source, sets, data)
    _named(workspace.file.project, name)
    url = password_from(not sys.stdin.isatty(), f"Address of {name}").strip()
    if len(url) > LONGEST_ADDRESS or not url.isprintable():
        remedy = f"Give one line of at most {LONGEST_ADDRESS:,} characters."
        raise InputError(Problem(f"recipients.{name}", "its address is too long, or is not text", remedy))
    services_at(url, f"recipients.{name}")
    write_private(path := address_path(workspace.data, name), url.encode())
    report({"path": str(path)}, as_json, f"Stored the address of {name} in {path}. Try it with `sunkeel notify test`.")


@notify.command("test")
def send_test_message(
    source: Source,
    name: Annotated[str | None, typer.Argument(metavar="[RECIPIENT]", help=f"{_NAME_HELP} Default: all.")] = None,
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Sends a test message."""
    from sunkeel.serving.notifications.addresses import address_of
    from sunkeel.serving.notifications.messages import trial_message
    from sunkeel.serving.notifications.sending import send

    workspace, problems = workspace_from(source, sets, data), list[Problem]()
    names = _named(workspace.file.project, name)
    for each in names:
        try:
            send(address_of(workspace.data, each), f"recipients.{each}", *trial_message(workspace.file.project, each))
            say(f"The message to {each} was taken.")
        except SunkeelError as error:
            problems += error.problems
    if problems:
        raise OperationError(*problems)
    report({"ok": True, "recipients": names}, as_json, "Check that it has arrived.")


@notify.command(hidden=True)
def deliver(
    name: str,
    data: Annotated[Path, typer.Option()],
    title: str = "",
    body: str = "",
    kind: Literal["info", "success", "warning", "failure"] = "info",
    as_json: Json = False,
) -> None:
    """Sends one of the controller's messages. With none, it only checks the address."""
    from sunkeel.serving.notifications.addresses import address_of
    from sunkeel.serving.notifications.sending import send, services_at

    url, place = address_of(data, name), f"recipients.{name}"
    if body:
        send(url, place, title, body, kind)
    else:
        services_at(url, place)
    report({"ok": True}, as_json, "Done.")


def _named(project: "Project", name: str | None) -> list[str]:
    if not project.recipients:
        raise InputError(Problem("recipients", "there is none", "Add a [recipients.NAME] table to the project."))
    if name is not None and name not in project.recipients:
        raise InputError(Problem("recipients", f"there is no recipient '{name}'", suggest(name, project.recipients)))
    return list(project.recipients) if name is None else [name]
