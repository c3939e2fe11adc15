"""Opening a project, with what only the application knows: its strategies and drivers, and how series are read."""

import contextlib
import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from plcconfig.cross_checks import Fault
from plcconfig.errors import InputError, Problem
from plcconfig.project import FORMAT, Project
from plcconfig.sections.forecast import FileOptions
from plcconfig.sections.learned import Learned
from plcconfig.tables.servers import Server
from plcconfig.toml_file.project_file import ProjectFile
from sunkeel.drivers import DRIVERS
from sunkeel.series.options import ReadOptions
from sunkeel.strategies import installed_strategies

_POLICY_KEY = "learned.policy"

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _ApplicationFile(ProjectFile):
    """The policy is read while the project is validated, so that no scan waits for a disk or meets a bad file."""

    folder: Path = Path()  # where the project was opened, which copies of its text still refer to

    @cached_property
    def project(self) -> Project:
        project = super().project
        is_in_use = project.control.strategy == "learned"
        if not project.learned.policy:
            if is_in_use:
                remedy = "Train one with `sunkeel learn`, and name its file under [learned] in the project."
                raise InputError(Problem(self._place(("learned", "policy")), "strategy learned needs a policy", remedy))
            return project
        from sunkeel.policy_file import read_policy

        path = ((Path() if _POLICY_KEY in self.overrides else self.folder) / project.learned.policy).absolute()
        try:
            policy = read_policy(path)
        except InputError as error:
            place = self._place(("learned", "policy"))
            problems = [Problem(f"{place}: {each.place}", each.cause, each.remedy) for each in error.problems]
            if is_in_use:
                raise InputError(*problems) from error
            _log.warning("%s", *problems)  # a file that is not in use must not stop a plant
            policy = None
        return project.model_copy(update={"learned": Learned.holding(str(path), policy)})

    def _further_faults(self, data: Mapping[str, Any]) -> list[Fault]:
        return [*_forecast_faults(data), *_driver_faults(data)] if data.get("format") == FORMAT else []


def _forecast_faults(data: Mapping[str, Any]) -> list[Fault]:
    """Those that would otherwise show only when the first file arrives."""
    if not isinstance(table := data.get("forecast"), dict):
        return []
    given = {name: table[name] for name in ("unit", "timezone", "year") if _is_set_and_well_formed(table, name)}
    if not given:
        return []
    from sunkeel.series.option_checks import option_faults

    return [Fault(("forecast", name), *words) for name, *words in option_faults(ReadOptions(**given), "pv")]


def _driver_faults(data: Mapping[str, Any]) -> Iterator[Fault]:
    servers = data.get("servers")
    for name, row in servers.items() if isinstance(servers, dict) else ():
        with contextlib.suppress(ValidationError, LookupError, TypeError):  # which is reported already
            server = Server(endpoint=row["endpoint"], user="any")
            if not server.is_hosted and server.scheme not in DRIVERS:
                remedy = f"Start it with {' or '.join(f'{scheme}://' for scheme in DRIVERS)}."
                yield Fault(("servers", name, "endpoint"), f"no driver reaches '{server.endpoint}'", remedy)


def _is_set_and_well_formed(table: Mapping[str, Any], name: str) -> bool:
    try:
        return bool(table.get(name) and FileOptions(**{name: table[name]}))
    except ValidationError:  # which is reported already
        return False


def open_project(source: str | Path, overrides: Mapping[str, Any] | None = None) -> ProjectFile:
    file = _ApplicationFile.open(source, overrides, tuple(installed_strategies()))
    return replace(file, folder=file.path.parent.absolute()) if file.path else file


def load_project(source: str | Path, overrides: Mapping[str, Any] | None = None) -> Project:
    """Loads a `plant.toml`, its folder or a preset. `overrides` maps keys such as "control.mu" to values.

    Raises InputError, which lists every fault.
    """
    return open_project(source, overrides).project


def comparable_strategies(file: ProjectFile) -> list[str]:
    """With no demand to follow, dispatch would only repeat predictive without its plan. Learned needs its policy."""
    left_out = {"dispatch"} if file.project.learned.policy else {"dispatch", "learned"}
    return [name for name in file.strategies if name not in left_out]
