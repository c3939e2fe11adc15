"""Benchmarks of the feeder study."""

import logging
from importlib.util import find_spec

import numpy as np

from sunkeel.bench.measure import median_seconds
from sunkeel.projects import load_project
from sunkeel.studies.feeder.flow import PowerFlow
from sunkeel.studies.feeder.network import Network, network_of
from sunkeel.studies.feeder.study import run_feeder

_FLOWS = 51

_log = logging.getLogger(__name__)


def year() -> dict[str, float]:
    """The case 'lives' with its baseline, and one flow of the same feeder at peak load."""
    project = load_project("feeder-41-bus")
    network = network_of(project.feeder, project.grid.frequency_hz)
    flow = PowerFlow(network, [])
    figures = {
        "feeder_year_s": median_seconds(lambda: run_feeder(project, case="lives"), repeats=1),
        "power_flow_ms": 1000 * median_seconds(lambda: flow.solve(np.ones(1), np.zeros((1, 0))), _FLOWS),
    }
    if find_spec("pandapower") is None:
        _log.warning("pandapower is not installed, so the time of its power flow is left out.")
        return figures
    return figures | {"pandapower_flow_ms": 1000 * _pandapower_flow_s(network)}


def _pandapower_flow_s(network: Network) -> float:
    import pandapower

    net = pandapower.create_empty_network()
    pandapower.create_buses(net, len(network.bus_names), network.voltages_v[0] / 1000)
    pandapower.create_ext_grid(net, 0, network.sources[0].voltage_pu)
    for one, other, ohm, *_ in network.branches:
        pandapower.create_line_from_parameters(net, one, other, 1, ohm.real, ohm.imag, c_nf_per_km=0, max_i_ka=1)
    for bus, kva in network.loads:
        pandapower.create_load(net, bus, kva.real / 1000, kva.imag / 1000)
    has_numba = find_spec("numba") is not None
    return median_seconds(lambda: pandapower.runpp(net, numba=has_numba), _FLOWS)
