"""Lists what a device offers, for finding the nodes that tags should name. It only reads."""

from pathlib import Path

from plcconfig.errors import InputError, OperationError, Problem, suggest
from plcconfig.project import Project
from sunkeel.field.driver import driver_for
from sunkeel.field.link import LinkError
from sunkeel.field.listing import Listing

MOST_NODES = 2000


def server_named(project: Project, name: str | None) -> str:
    """One of the servers that Sunkeel connects to; by default the first."""
    names = [key for key, server in project.servers.items() if not server.is_hosted]
    if name in project.servers and name not in names:
        raise InputError(Problem(f"servers.{name}", "is hosted, so Sunkeel does not connect to it", "Name another."))
    if not names:
        raise InputError(Problem("servers", "there is none to connect to", "Add a [servers.NAME] table."))
    if name is not None and name not in names:
        raise InputError(Problem("servers", f"there is no server '{name}'", suggest(name, names)))
    return name or names[0]


async def browse(
    project: Project, data: Path, server: str | None = None, path: str = "/", depth: int = 4, most: int = MOST_NODES
) -> Listing:
    name = server_named(project, server)
    try:
        return await driver_for(project, name, data).browse(path, depth, most)
    except LinkError as error:
        remedy = f"Its endpoint is {project.servers[name].endpoint}."
        raise OperationError(Problem(f"servers.{name}", str(error), remedy)) from error
