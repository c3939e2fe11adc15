"""Opens the control room. The plant and the controller start first, so that they load while Qt does."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from opcua_server.ports import endpoint_at, free_port
from sunkeel.desktop.failure_log import unhandled_exceptions_logged
from sunkeel.desktop.failures import failures_made_known
from sunkeel.processes.children import Child
from sunkeel.processes.launching import GivenForecast, LastingController, LocalPlant, PlantOptions
from sunkeel.training.catalogue import path_of
from sunkeel.workspace import Workspace


@failures_made_known()
def open_simulated(
    workspace: Workspace, options: PlantOptions, forecast: GivenForecast, port: int | None, until_live: bool
) -> None:
    with LocalPlant(workspace, options, forecast, port) as plant:
        with _loading():
            from opcua_server.security.pki import pki_in
            from sunkeel.desktop.application import run_application

        needs_login = not workspace.file.project.opens_without_login
        run_application(plant.endpoint, pki_in(workspace.data), needs_login, plant.watch, until_live)


@failures_made_known()
def open_real(workspace: Workspace, forecast: GivenForecast, port: int | None) -> None:
    """The controller is started if it is not running, and is left running."""
    controller = LastingController(workspace, forecast, port)
    with _loading():
        from opcua_server.security.pki import pki_in
        from sunkeel.desktop.application import run_application

    run_application(workspace.endpoint(port), pki_in(workspace.data), True, controller.watch)


@failures_made_known()
def open_chooser() -> None:
    from sunkeel.desktop.application import qt_application
    from sunkeel.desktop.training.chooser import Chooser

    qt_application()
    chooser = Chooser(None)
    with unhandled_exceptions_logged(chooser.message.setText):
        chooser.exec()


@failures_made_known()
def open_training(source: str, seed: int | None, port: int | None) -> None:
    port, seeding = port or free_port(), [] if seed is None else [f"--seed={seed}"]
    trainer = Child(["train", str(path_of(source).resolve()), *seeding, f"--port={port}"])
    try:
        from sunkeel.training.exercise import Exercise

        Exercise.open(source, seed)  # so that no window opens on a faulty scenario
        with _loading():
            from sunkeel.desktop.application import run_application
            from sunkeel.desktop.training_window import TrainingWindow

        run_application(endpoint_at(port), None, False, trainer.revive, kind=TrainingWindow)
    finally:
        trainer.stop()


@failures_made_known()
def open_remote(endpoint: str) -> None:
    with _loading():
        from sunkeel.desktop.application import run_application

    run_application(endpoint, None, True, lambda: None)


@contextmanager
def _loading() -> Iterator[None]:
    """Imports make no garbage, and a later search through all that they made would drop frames."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
