"""Opens the control room. The plant and the controller start first, so that they load while Qt does."""

from sunkeel.runtime.processes import LocalPlant, PlantOptions
from sunkeel.runtime.workspace import Workspace


def open_control_room(
    workspace: Workspace, options: PlantOptions, forecast: str | None, port: int | None, until_live: bool
) -> None:
    with LocalPlant(workspace, options, forecast, port) as plant:
        from sunkeel.desktop.application import run_application

        run_application(plant, until_live)
