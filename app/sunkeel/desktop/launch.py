"""Opens the control room. The plant and the controller start first, so that they load while Qt does."""

from typing import TYPE_CHECKING

from opcua_server.ports import endpoint_at, free_port
from sunkeel.runtime.children import Child
from sunkeel.runtime.processes import GivenForecast, LastingController, LocalPlant, PlantOptions
from sunkeel.runtime.workspace import Workspace

if TYPE_CHECKING:
    from sunkeel.training.exercise import Exercise


def open_simulated(
    workspace: Workspace, options: PlantOptions, forecast: GivenForecast, port: int | None, until_live: bool
) -> None:
    with LocalPlant(workspace, options, forecast, port) as plant:
        from sunkeel.desktop.application import run_application
        from sunkeel.runtime.security import pki_in

        needs_login = not workspace.file.project.opens_without_login
        run_application(plant.endpoint, pki_in(workspace.data), needs_login, plant.watch, until_live)


def open_real(workspace: Workspace, forecast: GivenForecast, port: int | None) -> None:
    """The controller is started if it is not running, and is left running."""
    controller = LastingController(workspace, forecast, port)
    from sunkeel.desktop.application import run_application
    from sunkeel.runtime.security import pki_in

    run_application(workspace.endpoint(port), pki_in(workspace.data), True, controller.watch)


def open_training(exercise: "Exercise | None", port: int | None) -> None:
    """With no exercise, it offers the scenarios first."""
    if exercise is None:
        from sunkeel.desktop.application import qt_application
        from sunkeel.desktop.training.chooser import Chooser

        qt_application()
        Chooser(None).exec()
        return
    port, seed = port or free_port(), exercise.project.simulation.seed
    trainer = Child(["train", str(exercise.path.resolve()), f"--seed={seed}", f"--port={port}"])
    try:
        from sunkeel.desktop.application import run_application
        from sunkeel.desktop.training.window import TrainingWindow

        run_application(endpoint_at(port), None, False, trainer.revive, kind=TrainingWindow)
    finally:
        trainer.stop()


def open_remote(endpoint: str) -> None:
    from sunkeel.desktop.application import run_application

    run_application(endpoint, None, True, lambda: None)
