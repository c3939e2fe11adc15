"""Sunkeel, a plant controller for solar plants with hybrid storage.

The names in `__all__` are the public API, and keep working from release to release. Every other name and module,
here and in `plcconfig` and `opcua_server`, is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from plcconfig.errors import InputError, OperationError, SunkeelError
    from plcconfig.project import Project
    from plcconfig.signals import Measurement, Setpoints
    from sunkeel.control.strategy import Decision, Situation, Strategy
    from sunkeel.projects import load_project
    from sunkeel.series.reader import read_series
    from sunkeel.series.series import Series
    from sunkeel.studies.schedule import schedule
    from sunkeel.studies.simulation import simulate

__all__ = [
    "Decision",
    "InputError",
    "Measurement",
    "OperationError",
    "Project",
    "Series",
    "Setpoints",
    "Situation",
    "Strategy",
    "SunkeelError",
    "load_project",
    "read_series",
    "schedule",
    "simulate",
]

# Names load on first use, so that the command line starts without pandas and the solver. Light modules come first.
_HOMES = (
    "plcconfig.errors",
    "sunkeel.control.strategy",
    "sunkeel.projects",
    "sunkeel.series.reader",
    "sunkeel.studies.simulation",
    "sunkeel.studies.schedule",
)


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'sunkeel' has no attribute '{name}'")
    return next(getattr(home, name) for home in map(import_module, _HOMES) if hasattr(home, name))
