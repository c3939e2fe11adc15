"""Starts the simulated plant and the controller as child processes. It imports little, so that they start early."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from opcua_server.ports import free_port
from sunkeel.runtime.children import Child, project_arguments
from sunkeel.runtime.workspace import Workspace


class PlantOptions(NamedTuple):
    """As given to `sunkeel plant`, which checks them."""

    pv: Path | None
    start: str | None
    speed: str | None


def start_plant(workspace: Workspace, options: PlantOptions, port: int) -> Child:
    return Child(["plant", *project_arguments(workspace.file, **options._asdict(), port=port)])


def start_controller(workspace: Workspace, plant_port: int, port: int, pv: Path | None, forecast: str | None) -> Child:
    """It reopens the project as the user named it, so that a restart finds the tuning saved since."""
    options = {"data": workspace.data, "attach": plant_port, "port": port, "pv": pv, "forecast": forecast}
    return Child(["run", *project_arguments(workspace.file, **options)])


@contextmanager
def simulated_plant(
    workspace: Workspace, options: PlantOptions, attach: int | None
) -> Iterator[tuple[int, Child | None]]:
    """Yields the plant's port, and its process unless it is somebody else's."""
    if attach:
        yield attach, None
        return
    process = start_plant(workspace, options, port := free_port())
    try:
        yield port, process
    finally:
        process.stop()
