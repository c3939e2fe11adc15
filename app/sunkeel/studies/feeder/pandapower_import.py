"""A Network from a pandapower file, with the element models of pandapower's own balanced power flow."""

from collections.abc import Iterator
from math import pi, radians, sqrt
from pathlib import Path

from plcconfig.errors import InputError, Problem
from plcconfig.sections.feeder import BUS_LIMIT
from plcconfig.sections.feeder_checks import cut_off_text
from sunkeel.studies.feeder.network import Branch, Network, Source
from sunkeel.studies.feeder.pandapower_file import PandapowerFile, Row

_MODELLED = ("bus", "ext_grid", "line", "trafo", "switch", "load", "sgen", "shunt")
_NOT_ELECTRICAL = ("res_", "_", "measurement", "pwl_cost", "poly_cost", "group", "controller")
_NOTES = ("geodata", "characteristic", "_table", "_spline")
_CLOSED_SWITCH_PU = 1e-8  # on 1 MVA
_OFF = -1  # the index of a bus that is out of service, or of an open end


def read_network(path: Path) -> Network:
    file = PandapowerFile(path)
    _refuse_the_unmodelled(file, path)
    buses = _Buses(file, path)
    branches, shunts = list(_bus_switches(file, buses)), []
    for branch, nominal_ratio in _lines_and_transformers(file, buses):
        if _OFF not in branch[:2]:
            branches.append(branch)
        elif max(branch[:2]) != _OFF:
            shunts.append(_open_ended(branch, nominal_ratio))
    shunts += [(bus, _shunt_siemens(row, buses.kv[bus])) for bus, row in buses.attached(file, "shunt")]
    generators = [(bus, _kva(row), row.cells.get("type")) for bus, row in buses.attached(file, "sgen")]
    solar = [(bus, kva.real * (str(kind).upper() == "PV" and kva.real > 0)) for bus, kva, kind in generators]
    sources = {
        bus: Source(bus, row.positive("vm_pu"), radians(row.number("va_degree", 0)))
        for bus, row in buses.attached(file, "ext_grid")
    }
    network = Network(
        bus_names=buses.names,
        voltages_v=tuple(1000 * kv for kv in buses.kv),
        sources=tuple(sources.values()),
        branches=tuple(branches),
        loads=tuple((bus, _kva(row)) for bus, row in buses.attached(file, "load")),
        steady=tuple((bus, kva - kw) for (bus, kva, _), (_, kw) in zip(generators, solar, strict=True)),
        shunts_siemens=tuple(shunts),
        solar_kw=tuple((bus, kw) for bus, kw in solar if kw),
    )
    fed = network.parents
    if cut_off := [name for bus, name in enumerate(buses.names) if bus not in fed]:
        remedy = "Close a switch or a line to it, or take it out of service."
        raise InputError(Problem(str(path), cut_off_text(cut_off), remedy))
    return network


class _Buses:
    """Those in service, with a source first. They go by their names if those tell them apart, or else by index."""

    def __init__(self, file: PandapowerFile, path: Path) -> None:
        rows = file.in_service("bus")
        if len(rows) > BUS_LIMIT:
            raise InputError(Problem(str(path), f"has {len(rows):,} buses", f"Cut it down to {BUS_LIMIT:,}."))
        self._index = {row.index: _OFF for row in file.rows("bus")} | {row.index: at for at, row in enumerate(rows)}
        if not (sources := self.attached(file, "ext_grid")):
            raise InputError(Problem(str(path), "has no external grid in service", "Add an ext_grid."))
        rows.insert(0, rows.pop(sources[0][0]))
        self._index |= {row.index: at for at, row in enumerate(rows)}
        self.kv = [row.positive("vn_kv") for row in rows]
        names = ["" if row.cells.get("name") is None else str(row.cells["name"]).strip() for row in rows]
        are_telling = all(name and name.isprintable() for name in names) and len(set(names)) == len(rows)
        self.names = tuple(names if are_telling else (str(row.index) for row in rows))

    def of(self, row: Row, column: str) -> int:
        if (number := row.number(column)) not in self._index:
            raise row.refusal(f"there is no bus {number:g}", f"Correct its {column}.")
        return self._index[int(number)]

    def attached(self, file: PandapowerFile, table: str) -> list[tuple[int, Row]]:
        return [(bus, row) for row in file.in_service(table) if (bus := self.of(row, "bus")) != _OFF]


def _refuse_the_unmodelled(file: PandapowerFile, path: Path) -> None:
    remedy = f"Take them out of service, or replace them. Sunkeel models: {', '.join(_MODELLED)}."
    problems = [
        Problem(f"{path}: {name}", f"has {count:,} in service, and this kind of element is not modelled", remedy)
        for name in file.table_names
        if not (name in _MODELLED or name.startswith(_NOT_ELECTRICAL) or name.endswith(_NOTES))
        and (count := sum("in_service" in row.cells for row in file.in_service(name)))
    ]
    if problems:
        raise InputError(*problems)


def _bus_switches(file: PandapowerFile, buses: _Buses) -> Iterator[Branch]:
    for row in file.rows("switch"):
        if row.cells.get("et") == "b" and row.is_set("closed"):
            one, other = buses.of(row, "bus"), buses.of(row, "element")
            if _OFF not in (one, other) and one != other:
                size_ohm = max(row.number("z_ohm", 0), _CLOSED_SWITCH_PU * buses.kv[one] ** 2)
                yield Branch(one, other, size_ohm * (2 + 1j) / sqrt(5), 0)


def _lines_and_transformers(file: PandapowerFile, buses: _Buses) -> Iterator[tuple[Branch, float]]:
    """Each with the ratio of its buses' nominal voltages. An open end is at _OFF."""
    opened = {
        (str(row.cells.get("et")), row.number("element"), buses.of(row, "bus"))
        for row in file.rows("switch")
        if not row.is_set("closed")
    }
    frequency_hz = file.settings.positive("f_hz", 50)
    for table, columns in (("line", ("from_bus", "to_bus")), ("trafo", ("hv_bus", "lv_bus"))):
        for row in file.in_service(table):
            ends = [buses.of(row, column) for column in columns]
            if table == "trafo" and _OFF in ends:
                continue
            if ends[0] == ends[1] != _OFF:
                raise row.refusal("both its ends are at one bus")
            from_kv, to_kv = (buses.kv[max(ends) if bus == _OFF else bus] for bus in ends)
            one, other = (_OFF if (table[0], row.index, bus) in opened else bus for bus in ends)
            if table == "trafo":
                yield _transformer(row, one, other, from_kv, to_kv), from_kv / to_kv
            elif from_kv == to_kv:
                yield _line(row, one, other, frequency_hz), 1.0
            else:
                raise row.refusal(f"joins buses of {from_kv:g} and {to_kv:g} kV")


def _line(row: Row, one: int, other: int, frequency_hz: float) -> Branch:
    km, parallel = row.positive("length_km"), row.positive("parallel", 1)
    if not (ohm_per_km := complex(row.number("r_ohm_per_km"), row.number("x_ohm_per_km"))):
        raise row.refusal("has no impedance", "Give it some, or make it a switch.")
    siemens_per_km = 1e-6 * row.number("g_us_per_km", 0) + 2e-9j * pi * frequency_hz * row.number("c_nf_per_km", 0)
    return Branch(one, other, ohm_per_km * km / parallel, siemens_per_km * km * parallel)


def _transformer(row: Row, one: int, other: int, from_kv: float, to_kv: float) -> Branch:
    """pandapower's T circuit, as the π that is equal to it."""
    high_kv, low_kv = (row.positive(f"vn_{side}_kv") * _tap_factor(row, side) for side in ("hv", "lv"))
    rating_mva, whole, real = row.positive("sn_mva"), row.positive("vk_percent"), row.number("vkr_percent")
    if abs(real) > whole:
        raise row.refusal("vkr_percent is above vk_percent")
    base_ohm = low_kv**2 / (rating_mva * row.positive("parallel", 1))
    series_ohm = complex(real, sqrt(whole**2 - real**2)) / 100 * base_ohm
    iron, idle = row.number("pfe_kw", 0) / 1000 / rating_mva, row.number("i0_percent", 0) / 100
    core_siemens = complex(iron, -sqrt(max(idle**2 - iron**2, 0))) / base_ohm
    star = 1 + series_ohm * core_siemens / 4
    ratio = high_kv / low_kv * to_kv / from_kv
    return Branch(one, other, series_ohm * star, core_siemens / star, ratio, radians(row.number("shift_degree", 0)))


def _tap_factor(row: Row, side: str) -> float:
    splits = [row.number(f"leakage_{part}_ratio_hv", 0.5) for part in ("resistance", "reactance")]
    has_second_tap = row.number("tap2_pos", 0) != row.number("tap2_neutral", 0)
    if splits != [0.5, 0.5] or has_second_tap or row.is_set("tap_dependency_table", default=False):
        raise row.refusal("tap tables, second tap changers and uneven leakage are not modelled", "Remove them.")
    neutral, kind = row.number("tap_neutral", 0), row.cells.get("tap_changer_type", "Ratio")
    if row.cells.get("tap_side") != side or not (steps := row.number("tap_pos", neutral) - neutral) or not kind:
        return 1.0
    if kind not in ("Ratio", "Symmetrical") or row.number("tap_step_degree", 0):
        raise row.refusal("a tap changer that shifts phase is not modelled", "Put its tap in neutral.")
    if (factor := 1 + steps * row.number("tap_step_percent", 0) / 100) <= 0:
        raise row.refusal("its tap leaves no winding")
    return factor


def _open_ended(branch: Branch, nominal_ratio: float) -> tuple[int, complex]:
    """A branch that is fed from one end only is a shunt there."""
    half = branch.shunt_siemens / 2
    siemens = half + half / (1 + half * branch.series_ohm)
    if branch.from_bus == _OFF:
        return branch.to_bus, siemens
    return branch.from_bus, siemens / (branch.ratio * nominal_ratio) ** 2


def _kva(row: Row) -> complex:
    if any(column.startswith(("const_z", "const_i")) and row.number(column, 0) for column in map(str, row.cells)):
        raise row.refusal("a load that depends on voltage is not modelled", "Set its const_z and const_i shares to 0.")
    return 1000 * row.number("scaling", 1) * complex(row.number("p_mw"), row.number("q_mvar", 0))


def _shunt_siemens(row: Row, bus_kv: float) -> complex:
    if row.is_set("step_dependency_table", default=False):
        raise row.refusal("a table of steps is not modelled", "Give its p_mw and q_mvar for one step.")
    mva = complex(row.number("p_mw", 0), -row.number("q_mvar")) * row.number("step", 1) * row.number("scaling", 1)
    return mva / row.positive("vn_kv", bus_kv) ** 2
