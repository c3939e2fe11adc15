"""Commands a running controller from the terminal."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from plcconfig.errors import InputError, OperationError, Problem, suggest
from sunkeel.cli import options
from sunkeel.cli.options import Data, Json, Port, Sets, Source
from sunkeel.cli.output import report
from sunkeel.cli.reading import series_file
from sunkeel.series.options import ReadOptions
from sunkeel.series_file import AS_FOUND

if TYPE_CHECKING:
    from sunkeel.protocol.client import OperatorClient
    from sunkeel.workspace import Workspace

_ORDERS = ("off", "monitor", "manual", "auto", "stop", "reset")

_Reply = TypeVar("_Reply")

User = Annotated[str | None, typer.Option(metavar="NAME", help="Needed unless the plant is simulated.")]


def mode(
    source: Source,
    order: Annotated[str, typer.Argument(metavar="|".join(_ORDERS), help="A mode, the emergency stop, or its reset.")],
    user: User = None,
    password_stdin: options.FromStdin = False,
    data: Data = None,
    port: Port = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Changes the mode of the controller that runs this project on this machine."""
    if order not in _ORDERS:
        raise InputError(Problem("mode", f"there is no mode '{order}'", suggest(order, _ORDERS)))

    async def give(client: "OperatorClient") -> None:
        if order == "stop":
            await client.emergency_stop()
        else:
            await (client.reset() if order == "reset" else client.set_mode(order))

    _command(options.workspace_from(source, sets, data), port, user, password_stdin, give)
    report({"ok": True, "order": order}, as_json, f"The controller has accepted '{order}'.")


def dispatch(
    source: Source,
    demand: Annotated[Path | None, typer.Option(metavar="FILE", help="Storage's power; positive discharges.")] = None,
    withdraw: Annotated[bool, typer.Option("--withdraw", help="Withdraws every profile.")] = False,
    user: User = None,
    password_stdin: options.FromStdin = False,
    data: Data = None,
    port: Port = None,
    sets: Sets = None,
    as_json: Json = False,
    reading: ReadOptions = AS_FOUND,
) -> None:
    """Sends a demand profile to the controller that runs this project on this machine."""
    if withdraw == (demand is not None):
        raise InputError(Problem("--demand", "exactly one of it and --withdraw is needed", "Give one of the two."))
    from plcconfig.days import iso_time
    from sunkeel.protocol.dispatch import SET_DEMAND, DemandProfile
    from sunkeel.studies.share_demand import read_demand

    workspace, file = options.workspace_from(source, sets, data), series_file(demand, reading)
    project = workspace.file.project
    series = read_demand(file, project) if file else None

    async def send(client: "OperatorClient") -> DemandProfile:
        profile = DemandProfile(demand_kw=[])
        if series:  # only the controller knows the plant's time
            profile = DemandProfile.of(series, (await client.snapshot()).time_s or 0.0, str(demand))
        await client.call(SET_DEMAND, profile)
        return profile

    sent = _command(workspace, port, user, password_stdin, send).series
    if withdraw:
        report({"ok": True, "steps": 0}, as_json, "The demand is withdrawn.")
    else:
        start, end = (iso_time(time_s, project.site.zone) for time_s in (sent.start_s, sent.end_s))
        result = {"ok": True, "steps": len(sent.values), "start": start, "end": end}
        report(result, as_json, "The controller has accepted the demand.")


def _command(
    workspace: "Workspace",
    port: int | None,
    user: str | None,
    password_stdin: bool,
    work: Callable[["OperatorClient"], Awaitable[_Reply]],
) -> _Reply:
    import asyncio
    import contextlib

    from sunkeel.field.link import LinkError
    from sunkeel.protocol.client import OperatorClient, RefusedError

    if not (user or workspace.file.project.opens_without_login):
        raise InputError(Problem("--user", "this project needs a login", "Name an account from `sunkeel user list`."))
    password = options.password_from(password_stdin) if user else ""
    endpoint, login = workspace.endpoint(port), workspace.login(user, password)

    async def command() -> _Reply:
        async with contextlib.aclosing(await OperatorClient.open(endpoint, login)) as client:
            return await work(client)

    try:
        return asyncio.run(command())
    except LinkError as error:
        raise OperationError(Problem(endpoint, str(error), "Check that the controller runs there.")) from error
    except RefusedError as error:
        raise OperationError(Problem(endpoint, "the controller did not confirm it", str(error))) from error
