"""A feeder as the power flow sees it, wherever it was described. Buses are indices, and bus 0 is a source."""

from collections import defaultdict
from dataclasses import dataclass
from math import acos, pi, tan
from typing import NamedTuple

from plcconfig.sections.feeder import Feeder
from plcconfig.sections.feeder_checks import fed_from


class Branch(NamedTuple):
    """A line or a transformer: an ideal ratio at `from_bus`, then a π section in the ohms of `to_bus`."""

    from_bus: int
    to_bus: int
    series_ohm: complex
    shunt_siemens: complex  # both ends together
    ratio: float = 1.0  # off nominal
    shift_rad: float = 0.0


class Source(NamedTuple):
    bus: int
    voltage_pu: float
    angle_rad: float = 0.0


@dataclass(frozen=True)
class Network:
    """Powers are (bus, kW + j kvar). Loads are at their peak; `steady` injections follow no profile."""

    bus_names: tuple[str, ...]
    voltages_v: tuple[float, ...]
    sources: tuple[Source, ...]
    branches: tuple[Branch, ...]
    loads: tuple[tuple[int, complex], ...]
    steady: tuple[tuple[int, complex], ...] = ()
    shunts_siemens: tuple[tuple[int, complex], ...] = ()
    solar_kw: tuple[tuple[int, float], ...] = ()

    @property
    def ends(self) -> tuple[tuple[int, int], ...]:
        return tuple((branch.from_bus, branch.to_bus) for branch in self.branches)

    @property
    def peak_load_kw(self) -> float:
        return sum(kva.real for _, kva in self.loads)

    @property
    def parents(self) -> dict[int, int | None]:
        return fed_from((source.bus for source in self.sources), self.ends)

    def layout(self) -> tuple[tuple[float, float], ...]:
        """A tree: x counts branches from the source, and each lateral takes the nearest row that has room for it."""
        parents = self.parents
        children, reach = defaultdict(list), dict.fromkeys(parents, 0)
        for bus, parent in reversed(parents.items()):
            children[parent].append(bus)
            if parent is not None:
                reach[parent] = max(reach[parent], reach[bus] + 1)
        placed: dict[int, tuple[int, int]] = {}
        free_before: dict[int, int] = {}  # a row is filled from the far end, so that no lateral crosses another
        waiting = [(bus, 0, 0, 1) for bus in children[None]]
        while waiting:
            bus, x, row, side = waiting.pop()
            span = range(x - 1, x + reach[bus] + 1)
            while free_before.get(row, span.stop) < span.stop:
                row += side
            free_before[row] = span.start
            for column in span[1:]:
                placed[bus] = column, row
                if ahead := sorted(children[bus], key=reach.__getitem__):
                    bus = ahead.pop()
                for lateral in ahead:
                    outward = side if row else (1, -1)[len(waiting) % 2]
                    waiting.append((lateral, column + 1, row + outward, outward))
        return tuple((float(x), float(y)) for _, (x, y) in sorted(placed.items()))


def network_of(feeder: Feeder, frequency_hz: float) -> Network:
    index = {name: at for at, name in enumerate(feeder.bus_names)}
    branches = (
        Branch(
            index[line.from_bus],
            index[line.to_bus],
            complex(line.r_ohm, line.x_ohm),
            2e-9j * pi * frequency_hz * line.c_nf,
        )
        for line in feeder.lines.values()
        if line.in_service
    )
    loads = (
        (index[load.bus], load.peak_kw * complex(1, tan(acos(load.power_factor)))) for load in feeder.loads.values()
    )
    source = Source(0, feeder.source_pu)
    return Network(tuple(index), (feeder.voltage_v,) * len(index), (source,), tuple(branches), tuple(loads))
