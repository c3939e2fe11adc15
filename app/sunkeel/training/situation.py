"""The values that a scenario's conditions can name. Where the plant has a true value, it counts and not the reading."""

from collections.abc import Mapping
from math import nan

from opcua_server.simulation.faulty_plant import TEMPERATURE
from plcconfig.logic.compiler import compiled
from plcconfig.logic.expression import Instance
from plcconfig.project import Project
from plcconfig.signals import Sample, ScanRecord
from sunkeel.alarms.state import AlarmState

_UNACKNOWLEDGED = "alarms.unacknowledged"

Values = Mapping[str, float]


def variable_names(project: Project) -> list[str]:
    temperatures = (f"{name}.{TEMPERATURE}" for name in project.storage)
    states = (f"{state}.{name}" for state in ("alarm", "shelved") for name in project.alarms)
    return list(dict.fromkeys([*project.tags, *temperatures, *_parameters(project), *states, _UNACKNOWLEDGED]))


def values_of(project: Project, record: ScanRecord, alarms: Mapping[str, AlarmState], truth: Values) -> Values:
    return {
        **_parameters(project),
        **{name: value for name, (value, _) in record.samples.items()},
        **{f"alarm.{name}": state.is_active for name, state in alarms.items()},
        **{f"shelved.{name}": state.hold is not None for name, state in alarms.items()},
        _UNACKNOWLEDGED: sum(not state.is_acknowledged for state in alarms.values()),
        **truth,
    }


def holds(condition: str, values: Values) -> bool:
    """A condition over a missing value does not hold."""
    expression = compiled(condition, None)
    samples = {name: Sample(values.get(name, nan)) for name in expression.tags}
    return Instance(expression).evaluate(0.0, samples) == Sample(1.0)


def _parameters(project: Project) -> dict[str, float]:
    return {key: each.value for key, each in project.parameters.items() if isinstance(each.value, int | float)}
