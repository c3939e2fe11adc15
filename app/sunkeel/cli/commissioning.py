"""Commands for connecting a project to real devices. None of them writes to a device."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plcconfig.errors import InputError, Problem
from sunkeel.cli.options import Data, Json, Out, Sets, Source, refuse_overwriting, workspace_from
from sunkeel.cli.output import report

if TYPE_CHECKING:
    from sunkeel.field.browse import BrowsedNode
    from sunkeel.field.io_check import Balance, IoReport, ServerCheck, TagCheck

tags = typer.Typer(help="Exports and imports the tag table as CSV.", no_args_is_help=True)
server = typer.Typer(help="Stores what Sunkeel needs to log in to a device's server.", no_args_is_help=True)


def browse(
    source: Source,
    name: Annotated[str | None, typer.Argument(metavar="[SERVER]", help="Default: the project's first.")] = None,
    path: Annotated[str, typer.Option("--path", metavar="P", help="Where to start, such as /Plant/Meter.")] = "/",
    depth: Annotated[int, typer.Option(min=1, max=50, metavar="N", help="How many levels to list.")] = 4,
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Lists a server's nodes, each with a path and a node id that a tag can use."""
    import asyncio

    from sunkeel.field.browse import browse as list_nodes

    workspace = workspace_from(source, sets, data)
    listing = asyncio.run(list_nodes(workspace.file.project, workspace.data, name, path, depth))
    lines = _table([("Path", "Node", "Type", "Access", "Value"), *map(_node_row, listing.nodes)])
    if listing.is_cut_short:
        lines.append(f"Only the first {len(listing.nodes):,} nodes are listed. Narrow the list with --path.")
    if listing.goes_deeper:
        lines.append("There is more below this depth. Use --depth or --path.")
    report(listing.model_dump(), as_json, "\n".join(lines))


def iocheck(source: Source, data: Data = None, sets: Sets = None, as_json: Json = False) -> None:
    """Checks every wired tag and the power balance. It writes nothing, and exits with 1 on any fault."""
    import asyncio

    from sunkeel.field.io_check import check_io

    workspace = workspace_from(source, sets, data)
    result = asyncio.run(check_io(workspace.file.project, workspace.data))
    report(result.model_dump(), as_json, "\n".join(_report_lines(result)))
    if not result.ok:
        raise typer.Exit(1)


@tags.command("export")
def export_table(source: Source, out: Out, data: Data = None, sets: Sets = None, as_json: Json = False) -> None:
    """Writes the inputs and outputs as CSV."""
    from plcconfig.tag_csv import export_tags

    file = workspace_from(source, sets, data).file
    refuse_overwriting(out, file.path)
    count = export_tags(file.project, out)
    report({"path": str(out), "tags": count}, as_json, f"Wrote {count} tags to {out}.")


@tags.command("import")
def import_table(
    source: Source,
    table: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file with a name column and any others.")],
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Saves a CSV file's rows into the project, all or none. Tags that it does not name stay as they are."""
    from plcconfig.tag_csv import import_tags

    workspace = workspace_from(source, sets, data)
    changed = import_tags(workspace.file, table, workspace.tuning_path)
    saved = f"Saved {len(changed)} of the tags in {workspace.tuning_path}. They apply when the controller next starts."
    if added := [name for name in changed if name not in workspace.file.project.tags]:
        saved += f"\nThese are new, so check their spelling: {', '.join(added)}."
    result = {"path": str(workspace.tuning_path), "changed": changed, "added": added}
    report(result, as_json, saved if changed else f"{table} changes nothing.")


@server.command()
def password(
    source: Source,
    name: Annotated[str, typer.Argument(metavar="SERVER", help="The NAME of a [servers.NAME] table.")],
    password_stdin: Annotated[bool, typer.Option("--password-stdin", help="Reads it from standard input.")] = False,
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Stores the password of Sunkeel's account on a server, in a file that only its owner can read."""
    from opcua_server.private_files import write_private
    from sunkeel.field.browse import server_named
    from sunkeel.field.credentials import password_path

    workspace = workspace_from(source, sets, data)
    link = workspace.file.project.servers[server_named(workspace.file.project, name)]
    if link.login != "password":
        remedy = 'Set login = "password" and a user there.'
        raise InputError(Problem(f"servers.{name}.login", f"is '{link.login}', which needs no password", remedy))
    if not password_stdin and not sys.stdin.isatty():
        raise InputError(Problem("password", "there is no terminal to ask on", "Pipe it in with --password-stdin."))
    prompt = f"Password of {link.user} on {name}"
    secret = sys.stdin.readline().rstrip("\r\n") if password_stdin else typer.prompt(prompt, hide_input=True, err=True)
    if not secret:
        raise InputError(Problem("password", "is empty", "Give the password that the device has for this user."))
    path = password_path(workspace.data, name)
    write_private(path, secret.encode(errors="surrogateescape"))
    report({"path": str(path)}, as_json, f"Stored the password of {link.user} in {path}.")


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [_printable("  ".join(map(str.ljust, row, widths)).rstrip()) for row in rows]


def _printable(text: str) -> str:
    """A device's text must not steer the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


def _node_row(node: "BrowsedNode") -> tuple[str, ...]:
    value = f"{node.value + 0:.7g}" if isinstance(node.value, float) else "" if node.value is None else str(node.value)
    quality = "" if node.quality in ("", "Good") else f"({node.quality})"
    return node.path, node.node, node.type or node.kind, node.access, f"{value} {quality}".strip()


def _report_lines(result: "IoReport") -> Iterator[str]:
    yield from (_printable(_server_line(check)) for check in result.servers)
    header = ("Tag", "Type", "Access", "Quality", "Value", "Result")
    if asked := [check for check in result.tags if check.exists is not None]:
        yield from ("", *_table([header, *map(_tag_row, asked)]))
    if unasked := len(result.tags) - len(asked):
        yield f"Tags not checked: {unasked}."
    yield from ("", *_balance_lines(result.balance))
    yield f"{'No faults found' if result.ok else 'There are faults'}. Nothing was written."


def _server_line(check: "ServerCheck") -> str:
    if check.state == "hosted":
        return f"{check.name}: hosted, so not checked. Run the controller in Monitor to see what its PLC writes."
    state = f"FAULT: {check.fault}" if check.fault else "connected"
    return f"{check.name} at {check.endpoint}: {state}." + " INSECURE: the link is not encrypted." * check.is_insecure


def _tag_row(check: "TagCheck") -> tuple[str, ...]:
    value = "" if check.value is None else f"{check.value + 0:.5g} {check.unit}"
    findings = [*(f"FAULT: {text}" for text in check.faults), *(f"Warning: {text}" for text in check.warnings)]
    return check.name, check.type, check.access, check.quality, value, ". ".join(findings) or "ok"


def _balance_lines(balance: "Balance") -> Iterator[str]:
    if balance.state == "unchecked":
        yield "The power balance was not checked: it needs good values of the meter, PV and every unit."
        return
    verdict = "The power balance closes" if balance.state == "closes" else "FAULT: the power balance does not close"
    yield (
        f"{verdict}: the meter reads {balance.meter_kw:.4g} kW and the devices add up to {balance.devices_kw:.4g} kW "
        f"(tolerance {balance.tolerance_kw:.3g} kW)."
    )
    for fix in balance.corrections:
        slips = ["its sign inverted"] * (fix.factor < 0) + ["a factor of 1000"] * (abs(fix.factor) != 1)
        yield f"  It would close with scale = {fix.scale:g} on {fix.tag} ({' and '.join(slips)})."
    if balance.state == "open" and not balance.corrections:
        yield "  No one sign or factor of 1000 explains it. Look for several, or for a load behind the meter."
    if balance.unproven:
        yield f"  Too near zero to prove their sign and scale: {', '.join(balance.unproven)}."
