"""Sunkeel, a plant controller for solar plants with hybrid storage.

The names in `__all__` are the public API, and keep working from release to release. Every other name and module,
here and in `plcconfig` and `opcua_server`, is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from plcconfig.errors import InputError, OperationError, Problem, SunkeelError
    from plcconfig.project import Project
    from plcconfig.signals import Measurement, Setpoints, UnitReading
    from sunkeel.control.strategy import Bound, Decision, Situation, Strategy
    from sunkeel.plant_controller import PlantController
    from sunkeel.projects import load_project
    from sunkeel.series.reader import read_series
    from sunkeel.series.series import Series
    from sunkeel.studies.schedule import schedule
    from sunkeel.studies.simulation import simulate

__all__ = [
    "Bound",
    "Decision",
    "InputError",
    "Measurement",
    "OperationError",
    "PlantController",
    "Problem",
    "Project",
    "Series",
    "Setpoints",
    "Situation",
    "Strategy",
    "SunkeelError",
    "UnitReading",
    "load_project",
    "read_series",
    "schedule",
    "simulate",
]

# Names load on first use, so that the command line starts without pandas and the solver.
_HOMES = {
    "plcconfig.errors": ("InputError", "OperationError", "Problem", "SunkeelError"),
    "plcconfig.project": ("Project",),
    "plcconfig.signals": ("Measurement", "Setpoints", "UnitReading"),
    "sunkeel.control.strategy": ("Bound", "Decision", "Situation", "Strategy"),
    "sunkeel.plant_controller": ("PlantController",),
    "sunkeel.projects": ("load_project",),
    "sunkeel.series.reader": ("read_series",),
    "sunkeel.series.series": ("Series",),
    "sunkeel.studies.schedule": ("schedule",),
    "sunkeel.studies.simulation": ("simulate",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'sunkeel' has no attribute '{name}'")
