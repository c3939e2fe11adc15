"""Opening a project, with what only the application knows: its strategies, and the policy that one of them needs."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from plcconfig.baselines import Learned
from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from plcconfig.project_file import ProjectFile
from sunkeel.strategies import installed_strategies

_POLICY_KEY = "learned.policy"

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _WithPolicy(ProjectFile):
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


def open_project(source: str | Path, overrides: Mapping[str, Any] | None = None) -> ProjectFile:
    file = _WithPolicy.open(source, overrides, tuple(installed_strategies()))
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
