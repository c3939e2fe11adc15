"""Starts the simulated plant and the controller as child processes. It imports little, so that they start early."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple, Self

from opcua_server.ports import endpoint_at, free_port
from plcconfig.errors import InputError, OperationError, Problem
from sunkeel.processes.children import Child, error_in, project_arguments, sunkeel_command
from sunkeel.series_file import SeriesFile
from sunkeel.workspace import Workspace

GivenForecast = SeriesFile | Literal["perfect"] | None


class PlantOptions(NamedTuple):
    """As given to `sunkeel plant`, which checks them."""

    pv: SeriesFile | None
    start: str | None
    speed: str | None
    load: SeriesFile | None = None


def start_plant(workspace: Workspace, options: PlantOptions, port: int) -> Child:
    own = {**_pv_flags(options.pv), "start": options.start, "speed": options.speed, "port": port}
    if options.load:
        own |= {"load": options.load.path, **options.load.flags("load-")}
    return Child(["plant", *project_arguments(workspace.file, **own)])


def _pv_flags(pv: SeriesFile | None) -> dict[str, object]:
    return {"pv": pv.path, **pv.flags()} if pv else {}


def _forecast_flags(forecast: GivenForecast) -> dict[str, object]:
    if isinstance(forecast, SeriesFile):  # an absolute path cannot be taken for the word "perfect"
        return {"forecast": forecast.path.absolute(), **forecast.flags("forecast-")}
    return {"forecast": forecast}


@contextmanager
def simulated_plant(
    workspace: Workspace, options: PlantOptions, attach: int | None
) -> Iterator[tuple[str | None, Child | None]]:
    """Yields the plant's endpoint, and its process unless it is somebody else's. Real devices have neither."""
    if not workspace.file.project.is_simulated:
        if given := [name for name, value in (*options._asdict().items(), ("attach", attach)) if value]:
            raise InputError(Problem(f"--{given[0]}", "this project has real devices", "Leave it out."))
        yield None, None
        return
    if attach:
        if options.load:
            raise InputError(Problem("--load", "the plant already runs", "Give it to `sunkeel plant` instead."))
        yield endpoint_at(attach), None
        return
    process = start_plant(workspace, options, port := free_port())
    try:
        yield endpoint_at(port), process
    finally:
        process.stop()


class LocalPlant:
    """A simulated plant and its controller, for as long as a window shows them."""

    def __init__(self, workspace: Workspace, options: PlantOptions, forecast: GivenForecast, port: int | None) -> None:
        plant_port, port = free_port(), port or free_port(workspace.file.project.interface.port)
        self.endpoint = endpoint_at(port)
        own = {
            "data": workspace.data,
            "attach": plant_port,
            "port": port,
            **_pv_flags(options.pv),
            **_forecast_flags(forecast),
        }
        self.plant = start_plant(workspace, options, plant_port)
        self.controller = Child(["run", *project_arguments(workspace.file, **own)])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.controller.stop()
        self.plant.stop()

    def watch(self) -> None:
        """Call it often. Raises the error of a child that gave up."""
        self.plant.revive()
        self.controller.revive()


class LastingController:
    """The controller of a real plant. Unlike a Child, it runs on when the window closes."""

    def __init__(self, workspace: Workspace, forecast: GivenForecast, port: int | None) -> None:
        self._log_path, self._process = workspace.log_path, None
        if workspace.is_in_use():
            return
        arguments = project_arguments(workspace.file, data=workspace.data, port=port, **_forecast_flags(forecast))
        self._output = tempfile.TemporaryFile()  # noqa: SIM115 (not a pipe, which would break when the window closes)
        self._process = subprocess.Popen(
            sunkeel_command("run", *arguments, "--quiet", "--json"),
            stdin=subprocess.DEVNULL,
            stdout=self._output,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
        )

    def watch(self) -> None:
        """Raises if the controller that was started here has given up."""
        if self._process and (status := self._process.poll()) in (1, 2):
            crash = OperationError(Problem("controller", "it has ended", f"{self._log_path} says why."))
            self._output.seek(0)
            raise error_in(self._output.read(), status) or crash
