"""What to tell a user whose command needs one of the optional extras."""

import sys
from importlib import import_module

from plcconfig.errors import OperationError, Problem, reason

_MODULES = {"rl": "stable_baselines3", "cluster": "distributed", "notify": "apprise"}


def how_to_install(extra: str) -> str:
    command = f'pip install ".[{extra}]"'
    if getattr(sys, "frozen", False):
        return f"This bundle cannot take the extra `{extra}`: install Sunkeel from its source instead, with {command}."
    return f"Install the extra `{extra}`: in Sunkeel's source folder, run {command}."


def require_extra(extra: str, place: str) -> None:
    try:
        import_module(_MODULES[extra])
    except ImportError as error:
        raise OperationError(Problem(place, reason(error), how_to_install(extra))) from error
