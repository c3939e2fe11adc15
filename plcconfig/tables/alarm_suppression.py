"""Which alarms hold back which."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from plcconfig.errors import suggest
from plcconfig.tables.alarms import Alarm
from plcconfig.tables.tags import Tag


def suppressors_first(alarms: Mapping[str, Alarm]) -> list[str]:
    """Every alarm's name, each after those that suppress it."""
    graph = {name: [other for other in row.suppressors if other in alarms] for name, row in alarms.items()}
    return list(TopologicalSorter(graph).static_order())


def suppression_faults(
    alarms: Mapping[str, Alarm], tags: Mapping[str, Tag]
) -> Iterator[tuple[tuple[str, ...], str, str]]:
    """The key, the cause and the remedy of each."""
    known = dict.fromkeys([*alarms, *(name for name, tag in tags.items() if tag.type == "BOOL")])
    for name, row in alarms.items():
        for other in row.suppressors:
            if other not in known:
                cause = f"there is no alarm or BOOL tag '{other}'"
                yield ("alarms", name, "suppressed_by"), cause, suggest(other, known)
    try:
        suppressors_first(alarms)
    except CycleError as error:
        ring = error.args[1]
        cause = f"these alarms would hide each other: {' > '.join(ring)}"
        yield ("alarms", ring[0], "suppressed_by"), cause, "Take one of them out of the ring."
