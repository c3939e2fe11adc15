"""Commands a running controller from the terminal."""

from typing import Annotated

import typer

from plcconfig.errors import InputError, OperationError, Problem, suggest
from sunkeel.cli import options
from sunkeel.cli.options import Data, Json, Port, Sets, Source
from sunkeel.cli.output import report

_ORDERS = ("off", "monitor", "manual", "auto", "stop", "reset")


def mode(
    source: Source,
    order: Annotated[str, typer.Argument(metavar="|".join(_ORDERS), help="A mode, the emergency stop, or its reset.")],
    user: Annotated[str | None, typer.Option(metavar="NAME", help="Needed unless the plant is simulated.")] = None,
    password_stdin: options.FromStdin = False,
    data: Data = None,
    port: Port = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Changes the mode of the controller that runs this project on this machine."""
    import asyncio
    import contextlib

    from sunkeel.field.session import LinkError
    from sunkeel.runtime.operator_client import OperatorClient, RefusedError

    if order not in _ORDERS:
        raise InputError(Problem("mode", f"there is no mode '{order}'", suggest(order, _ORDERS)))
    workspace = options.workspace_from(source, sets, data)
    if not (user or workspace.file.project.opens_without_login):
        raise InputError(Problem("--user", "this project needs a login", "Name an account from `sunkeel user list`."))
    password = options.password_from(password_stdin) if user else ""
    endpoint, login = workspace.endpoint(port), workspace.login(user, password)

    async def command() -> None:
        async with contextlib.aclosing(await OperatorClient.open(endpoint, login)) as client:
            await (
                client.emergency_stop()
                if order == "stop"
                else client.reset()
                if order == "reset"
                else client.set_mode(order)
            )

    try:
        asyncio.run(command())
    except LinkError as error:
        raise OperationError(Problem(endpoint, str(error), "Check that the controller runs there.")) from error
    except RefusedError as error:
        raise OperationError(Problem(endpoint, "the controller refused", str(error))) from error
    report({"ok": True, "order": order}, as_json, f"The controller has accepted '{order}'.")
