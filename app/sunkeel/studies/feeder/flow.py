"""Balanced power flows and voltage sensitivities, by power-grid-model."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from power_grid_model import ComponentType, DatasetType, LoadGenType, PowerGridModel, initialize_array
from power_grid_model.errors import PowerGridBatchError  # type: ignore[attr-defined]

from sunkeel.series.series import Array
from sunkeel.studies.feeder.network import Network

_STIFF_VA = 1e20  # a source's short-circuit power, so high that its bus holds its voltage
_NUDGE = 1e-4  # a sensitivity's step, as a share of the feeder's peak load
_LEAST_NUDGE_KW = 0.01
_OUTPUTS: Any = {ComponentType.node: ["u_pu"], ComponentType.source: ["p"]}


class NoSolution(Exception):
    """The flow of this row did not converge."""

    def __init__(self, row: int) -> None:
        super().__init__(row)
        self.row = row


class Flows(NamedTuple):
    voltages_pu: Array  # [row, bus]
    grid_kw: Array  # export at the sources


class PowerFlow:
    """Each call solves many rows. A row has a share of peak load, and an injection at each of `unit_buses`."""

    def __init__(self, network: Network, unit_buses: Sequence[int]) -> None:
        self._unit_buses = np.array(unit_buses, dtype=int)
        self._nudge_kw = max(_NUDGE * abs(network.peak_load_kw), _LEAST_NUDGE_KW)
        buses = sorted({0, *unit_buses, *(bus for bus, _ in network.loads + network.steady)})
        self._load_va, self._steady_va = np.zeros((2, len(buses)), dtype=complex)
        for total_va, powers in ((self._load_va, network.loads), (self._steady_va, network.steady)):
            for bus, kva in powers:
                total_va[buses.index(bus)] += 1000 * kva
        self._unit_w_per_kw = 1000.0 * np.equal.outer(self._unit_buses, buses)
        self._model = PowerGridModel(_components(network, buses))

    def solve(self, load_shares: Array, units_kw: Array) -> Flows:
        net_va = self._steady_va - load_shares[:, None] * self._load_va
        powers = {"p_specified": net_va.real + units_kw @ self._unit_w_per_kw, "q_specified": net_va.imag.copy()}
        update: Any = {ComponentType.sym_gen: powers}
        try:
            found: Any = self._model.calculate_power_flow(
                update_data=update, output_component_types=_OUTPUTS, max_iterations=30
            )
        except PowerGridBatchError as error:
            raise NoSolution(int(error.failed_scenarios[0])) from None
        return Flows(found[ComponentType.node]["u_pu"], found[ComponentType.source]["p"].sum(axis=1) / -1000)

    def sensitivities(self, load_shares: Array, units_kw: Array, voltages_pu: Array, units: slice) -> Array:
        """pu per kW as [row, unit, bus], around rows that were solved as `voltages_pu`."""
        chosen = np.arange(len(self._unit_buses))[units]
        _, first, shared = np.unique(self._unit_buses[chosen], return_index=True, return_inverse=True)
        slopes = np.empty((len(load_shares), len(first), voltages_pu.shape[1]))
        for at, unit in enumerate(chosen[first]):
            nudged_kw = units_kw.copy()
            nudged_kw[:, unit] += self._nudge_kw
            slopes[:, at] = (self.solve(load_shares, nudged_kw).voltages_pu - voltages_pu) / self._nudge_kw
        return slopes[:, shared]


def _components(network: Network, injecting_buses: list[int]) -> Any:
    """Every bus's loads and units are one generator. Nodes come first, so a bus's index is its id."""
    branches, shunts, sources = network.branches, network.shunts_siemens, network.sources
    columns: dict[ComponentType, dict[str, Any]] = {
        ComponentType.node: {"u_rated": network.voltages_v},
        ComponentType.generic_branch: {
            "from_node": [branch.from_bus for branch in branches],
            "to_node": [branch.to_bus for branch in branches],
            "r1": [branch.series_ohm.real for branch in branches],
            "x1": [branch.series_ohm.imag for branch in branches],
            "g1": [branch.shunt_siemens.real for branch in branches],
            "b1": [branch.shunt_siemens.imag for branch in branches],
            "k": [branch.ratio for branch in branches],
            "theta": [branch.shift_rad for branch in branches],
            "from_status": 1,
            "to_status": 1,
        },
        ComponentType.shunt: {
            "node": [bus for bus, _ in shunts],
            "g1": [siemens.real for _, siemens in shunts],
            "b1": [siemens.imag for _, siemens in shunts],
            "status": 1,
        },
        ComponentType.source: {
            "node": [source.bus for source in sources],
            "u_ref": [source.voltage_pu for source in sources],
            "u_ref_angle": [source.angle_rad for source in sources],
            "sk": _STIFF_VA,
            "status": 1,
        },
        ComponentType.sym_gen: {"node": injecting_buses, "type": LoadGenType.const_power, "status": 1},
    }
    components, used = {}, 0
    for kind, values in columns.items():
        count = len(next(iter(values.values())))
        components[kind] = table = initialize_array(DatasetType.input, kind, count)
        table["id"], used = np.arange(used, used + count), used + count
        for name, column in values.items():
            table[name] = column
    return components
