"""The lower layer `ddpg`: a learned policy runs the days, in NumPy alone."""

from functools import partial
from pathlib import Path

from plcconfig.errors import InputError, Problem
from plcconfig.project import Project
from sunkeel.policy_file import read_policy
from sunkeel.studies.sizing.costs import Operation
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.plants import operated
from sunkeel.studies.sizing.sizes import Sizes


class LearnedLayer:
    """It carries the arrays themselves, so workers need no access to the file."""

    name = "ddpg"
    label = "A policy learned by DDPG, which sees only the present"

    def __init__(self, policy_path: str | Path) -> None:
        self._place, self._policy = str(policy_path), read_policy(Path(policy_path))

    def operate(self, project: Project, sizes: Sizes, days: Days) -> Operation:
        if days.step_s != (step_s := self._policy.step_s):
            cause = f"was trained on steps of {step_s:g} s, and the study's are {days.step_s:g} s"
            raise InputError(Problem(self._place, cause, f"Set sizing.step_s to {step_s:g}, or train again."))
        return operated(project, sizes, days, partial(self._policy.powers_kw, project))
