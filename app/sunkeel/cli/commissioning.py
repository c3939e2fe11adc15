"""Commands for connecting a project to real devices. None of them writes to a device."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plcconfig.errors import InputError, Problem
from sunkeel.cli.options import Data, FromStdin, Json, Out, Sets, Source, password_from, workspace_from
from sunkeel.cli.output import printable, report
from sunkeel.cli.written import check_outputs, workspace_files

if TYPE_CHECKING:
    from sunkeel.field.io_report import IoReport
    from sunkeel.field.listing import BrowsedNode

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
    from plcconfig.sheets.tag_csv import export_tags

    workspace = workspace_from(source, sets, data)
    check_outputs([out], *workspace_files(source, workspace))
    count = export_tags(workspace.file.project, out)
    report({"path": str(out), "tags": count}, as_json, f"Wrote {count} tags to {out}.")


@tags.command("import")
def import_table(
    source: Source,
    table: Annotated[Path, typer.Argument(metavar="FILE", help="CSV or .xlsx, with a name column and any others.")],
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Saves a table's rows into the project, all or none. Tags that it does not name stay as they are."""
    from plcconfig.sheets.tag_csv import import_tags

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
    password_stdin: FromStdin = False,
    data: Data = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Stores the password of Sunkeel's account on a server, in a file that only its owner can read."""
    from opcua_server.security.private_files import write_private
    from sunkeel.field.browse import server_named
    from sunkeel.field.passwords import password_path

    workspace = workspace_from(source, sets, data)
    link = workspace.file.project.servers[server_named(workspace.file.project, name)]
    if link.login != "password":
        remedy = 'Set login = "password" and a user there.'
        raise InputError(Problem(f"servers.{name}.login", f"is '{link.login}', which needs no password", remedy))
    prompt = f"Password of {link.user} on {name}"
    secret = password_from(password_stdin, prompt)
    if not secret:
        raise InputError(Problem("password", "is empty", "Give the password that the device has for this user."))
    path = password_path(workspace.data, name)
    write_private(path, secret.encode(errors="surrogateescape"))
    report({"path": str(path)}, as_json, f"Stored the password of {link.user} in {path}.")


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [printable("  ".join(map(str.ljust, row, widths)).rstrip()) for row in rows]


def _node_row(node: "BrowsedNode") -> tuple[str, ...]:
    from sunkeel.field.findings import node_value_text

    return node.path, node.node, node.type or node.kind, node.access, node_value_text(node)


def _report_lines(result: "IoReport") -> Iterator[str]:
    from sunkeel.field.findings import balance_lines, server_line, tag_cells

    yield from (printable(server_line(check)) for check in result.servers)
    header = ("Tag", "Type", "Access", "Quality", "Value", "Result")
    if asked := [check for check in result.tags if check.exists is not None]:
        yield from ("", *_table([header, *((check.name, *tag_cells(check)) for check in asked)]))
    if unasked := len(result.tags) - len(asked):
        yield f"Tags not checked: {unasked}."
    yield from ("", *balance_lines(result.balance))
    yield f"{'No faults found' if result.ok else 'There are faults'}. Nothing was written."
