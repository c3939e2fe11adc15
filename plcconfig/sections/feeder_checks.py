"""Whether a feeder's tables fit together."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from plcconfig.errors import suggest
from plcconfig.sections.feeder import Feeder

_Bus = TypeVar("_Bus", bound=Hashable)
_Faults = Iterator[tuple[tuple[str, ...], str, str]]


def fed_from(sources: Iterable[_Bus], branches: Iterable[tuple[_Bus, _Bus]]) -> dict[_Bus, _Bus | None]:
    """Each bus that the sources reach, nearest first, with the bus that feeds it."""
    neighbours = defaultdict(list)
    for one, other in branches:
        neighbours[one].append(other)
        neighbours[other].append(one)
    parents: dict[_Bus, _Bus | None] = dict.fromkeys(sources)
    queue = list(parents)
    for bus in queue:
        for neighbour in neighbours[bus]:
            if neighbour not in parents:
                parents[neighbour] = bus
                queue.append(neighbour)
    return parents


def cut_off_text(buses: list[str]) -> str:
    others = f", nor are {len(buses) - 1:,} more" if len(buses) > 2 else f", nor is '{buses[-1]}'" * (len(buses) - 1)
    return f"bus '{buses[0]}' is not connected to the source{others}"


def feeder_faults(feeder: Feeder) -> _Faults:
    """Without lines the buses come from an imported network, and are checked when it is read."""
    if feeder.outage and feeder.outage not in feeder.batteries:
        yield ("feeder", "outage"), f"there is no battery '{feeder.outage}'", suggest(feeder.outage, feeder.batteries)
    if 2 * feeder.margin_pu >= feeder.voltage_max_pu - feeder.voltage_min_pu:
        yield ("feeder", "margin_pu"), "leaves no room between the voltage limits", "Lower it, or widen the limits."
    for name, battery in feeder.batteries.items():
        if not battery.soc_min <= battery.soc_initial <= battery.soc_max:
            remedy = f"Use a value from {battery.soc_min:g} to {battery.soc_max:g}."
            yield ("feeder", "batteries", name, "soc_initial"), "is outside the battery's SOC range", remedy
    if feeder.lines:
        yield from _line_faults(feeder)
        yield from unknown_buses(feeder, ("loads", "pv", "batteries"), dict.fromkeys(feeder.bus_names))


def unknown_buses(feeder: Feeder, tables: Iterable[str], known: Collection[str]) -> _Faults:
    for table in tables:
        for name, row in getattr(feeder, table).items():
            if row.bus not in known:
                yield ("feeder", table, name, "bus"), f"there is no bus '{row.bus}'", _known_text(row.bus, known)


def _known_text(bus: str, known: Collection[str]) -> str:
    """A number that looks like another is no likelier to be the one meant."""
    if not bus.isdigit() and (remedy := suggest(bus, known)).startswith("Did"):
        return remedy
    first = ", ".join(islice(known, 8))
    return f"Name one of the feeder's {len(known):,} buses: {first}{', ...' if len(known) > 8 else '.'}"


def _line_faults(feeder: Feeder) -> _Faults:
    ends = {name: (line.from_bus, line.to_bus) for name, line in feeder.lines.items()}
    for name, (one, other) in ends.items():
        if one == other:
            yield ("feeder", "lines", name), f"both its ends are at bus '{one}'", "Name two buses."
    if not any(feeder.source_bus in pair for pair in ends.values()):
        remedy = _known_text(feeder.source_bus, feeder.bus_names[1:])
        yield ("feeder", "source_bus"), f"there is no bus '{feeder.source_bus}'", remedy
        return
    fed = fed_from([feeder.source_bus], (ends[name] for name, line in feeder.lines.items() if line.in_service))
    if cut_off := [bus for bus in feeder.bus_names if bus not in fed]:
        name = next(name for name, pair in ends.items() if cut_off[0] in pair)
        remedy = f"Join it to bus '{feeder.source_bus}' by lines in service, or remove it."
        yield ("feeder", "lines", name), cut_off_text(cut_off), remedy
