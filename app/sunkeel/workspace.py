"""A project and the folder in which a running controller keeps its data."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import filelock

from opcua_server.ports import LOOPBACK, endpoint_at
from plcconfig.errors import OperationError, Problem, reason
from plcconfig.home import user_folder
from plcconfig.toml_file.project_file import ProjectFile
from sunkeel.projects import open_project

if TYPE_CHECKING:
    from sunkeel.field.opcua.session import Login


@dataclass(frozen=True)
class Workspace:
    file: ProjectFile
    data: Path
    tuning_path: Path  # where tuning is saved: the project's file or, for a preset, a copy in the data folder

    @classmethod
    def open(cls, source: str | Path, overrides: Mapping[str, Any], data: Path | None) -> Self:
        """Raises InputError for a faulty project."""
        file = open_project(source, overrides)
        data = data or (file.path.parent / "data" if file.path else user_folder() / str(file.preset))
        tuning_path = file.path or data / f"{file.preset}.toml"
        if file.preset and tuning_path.is_file():
            file = open_project(tuning_path, overrides)
        file.project  # noqa: B018 (reports faults before any process is started)
        return cls(file, data, tuning_path)

    @property
    def historian_path(self) -> Path:
        return self.data / "historian.sqlite"

    @property
    def log_path(self) -> Path:
        return self.data / "controller.log"

    def endpoint(self, port: int | None = None) -> str:
        """Where a client on this machine finds the controller."""
        interface = self.file.project.interface
        return endpoint_at(port or interface.port, LOOPBACK if interface.host in ("0.0.0.0", "::") else interface.host)

    def login(self, user: str | None, password: str) -> "Login | None":
        """A client on this machine presents the controller's own certificate. None is the local user."""
        from opcua_server.security.pki import pki_in
        from sunkeel.field.opcua.session import Login

        return Login(user, password, "sign-and-encrypt", pki_in(self.data)) if user else None

    def is_in_use(self) -> bool:
        try:
            with self.claimed():
                return False
        except OperationError as error:
            if isinstance(error.__cause__, filelock.Timeout):
                return True
            raise

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Creates the data folder, and keeps other controllers out of it."""
        try:
            self.data.mkdir(parents=True, exist_ok=True)
            lock = filelock.FileLock(self.data / "controller.lock").acquire(blocking=False)
        except OSError as error:
            cause = "another controller is using it" if isinstance(error, filelock.Timeout) else reason(error)
            raise OperationError(Problem(str(self.data), cause, "Choose another folder with --data.")) from error
        with lock:
            yield
