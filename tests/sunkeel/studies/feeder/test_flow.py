"""The power flow and the import, against pandapower."""

import json
from contextlib import suppress

import numpy as np
import pandapower as pp
import pandapower.networks
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plcconfig.errors import InputError
from sunkeel.studies.feeder import pandapower_file
from sunkeel.studies.feeder.flow import PowerFlow
from sunkeel.studies.feeder.network import Branch, Network, Source, network_of
from sunkeel.studies.feeder.pandapower_import import read_network
from sunkeel.studies.feeder.study import run_feeder
from tests.support import preset, utility

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
PEAK = np.ones(1)


def imported(net, folder):
    pp.to_json(net, str(folder / "net.json"))
    return read_network(folder / "net.json")


def at_peak(network):
    flow = PowerFlow(network, [bus for bus, _ in network.solar_kw])
    return flow.solve(PEAK, np.array([[kw for _, kw in network.solar_kw]]))


def pandapowers(net, network):
    pp.runpp(net, numba=False, tolerance_mva=1e-10)
    by_name = dict(zip(net.bus.name.astype(str), net.res_bus.vm_pu, strict=True))
    return np.array([by_name[name] for name in network.bus_names])


@pytest.fixture(scope="module")
def baran_wu_text():
    return pp.to_json(pandapower.networks.case33bw())


@pytest.fixture(scope="module")
def mixed_text():
    """Every element that is modelled, with a loop, and a source that is not the first bus."""
    net = pp.create_empty_network(f_hz=60)
    a, b, high, c, d, e, low = (
        pp.create_bus(net, kv, name=name)
        for name, kv in {"a": 20, "b": 20, "high": 110, "c": 20, "d": 20, "e": 20, "low": 0.4}.items()
    )
    dead = pp.create_bus(net, 20, name="dead", in_service=False)
    pp.create_ext_grid(net, high, vm_pu=1.02, va_degree=10)
    pp.create_transformer(net, high, a, "25 MVA 110/20 kV", tap_pos=-3, parallel=2)
    pp.create_transformer_from_parameters(
        net, d, low, 0.63, 20.5, 0.41, 1.2, 6, 1.6, 0.4, 150, tap_side="lv", tap_neutral=0, tap_step_percent=2.5,
        tap_pos=1, tap_changer_type="Ratio",
    )  # fmt: skip
    spare = pp.create_transformer(net, high, b, "25 MVA 110/20 kV", tap_pos=2)
    pp.create_switch(net, b, spare, "t", closed=False)
    cable = "NA2XS2Y 1x185 RM/25 12/20 kV"
    for one, other in ((a, b), (b, c), (a, c), (c, dead)):
        pp.create_line(net, one, other, 4, cable, parallel=1 + (other == b))
    pp.create_line(net, a, e, 1, cable, in_service=False)
    pp.create_switch(net, d, pp.create_line(net, d, a, 9, cable), "l", closed=False)
    pp.create_switch(net, c, d, "b")
    pp.create_switch(net, b, e, "b", z_ohm=0.5)
    pp.create_switch(net, a, d, "b", closed=False)
    for bus, mw in ((b, 3), (d, 4), (e, 2), (low, 0.4), (dead, 9)):
        pp.create_load(net, bus, mw, mw / 3, scaling=0.9)
    pp.create_load(net, c, 50, in_service=False)
    pp.create_sgen(net, c, 2, -0.3, type="PV")
    pp.create_sgen(net, e, 1, 0.1)
    pp.create_shunt(net, d, q_mvar=-0.4, p_mw=0.01, step=2, max_step=2, vn_kv=21)
    return pp.to_json(net)


def test_the_33_bus_feeder_gives_its_known_answer(baran_wu_text, tmp_path):
    network = imported(net := pp.from_json_string(baran_wu_text), tmp_path)
    [voltages_pu], [grid_kw] = at_peak(network)
    assert (voltages_pu.argmin(), voltages_pu.min()) == (17, pytest.approx(0.91309, abs=5e-6))
    assert -grid_kw - 3715 == pytest.approx(202.68, abs=0.005)
    assert voltages_pu == pytest.approx(pandapowers(net, network), abs=1e-6)


def test_transformers_switches_and_shunts_agree_with_pandapower(mixed_text, tmp_path):
    network = imported(net := pp.from_json_string(mixed_text), tmp_path)
    [voltages_pu], [grid_kw] = at_peak(network)
    assert network.bus_names == ("high", "a", "b", "c", "d", "e", "low")
    assert voltages_pu == pytest.approx(pandapowers(net, network), abs=1e-6)
    assert grid_kw == pytest.approx(-1000 * net.res_ext_grid.p_mw.sum(), abs=0.01)
    [site] = run_feeder(utility(), network=network).pv_sites
    assert (site.name, site.available_kw[0]) == ("sgen at c", 0)


def test_sensitivities_agree_with_pandapowers_central_differences(baran_wu_text, tmp_path):
    network = imported(net := pp.from_json_string(baran_wu_text), tmp_path)
    flow, rest_kw = PowerFlow(network, buses := [17, 5, 17]), np.zeros((1, 3))
    [slopes] = flow.sensitivities(PEAK, rest_kw, flow.solve(PEAK, rest_kw).voltages_pu, slice(None))
    probe = pp.create_sgen(net, 0, 0)
    for bus, slope in zip(buses, slopes, strict=True):
        sides = []
        for mw in (0.005, -0.005):
            net.sgen.loc[probe, ["bus", "p_mw"]] = bus, mw
            sides.append(pandapowers(net, network))
        assert slope == pytest.approx((sides[0] - sides[1]) / 10, rel=1e-3, abs=1e-11)


def test_a_projects_line_agrees_with_the_two_bus_formula():
    line, load = {"from_bus": 1, "to_bus": 2, "r_ohm": 0.0726, "x_ohm": 0.1663}, {"bus": 2, "peak_kw": 2000}
    project = utility(feeder__voltage_v=3300, feeder__lines={"l": line}, feeder__loads={"a": load})
    [[_, far_pu]], _ = at_peak(network_of(project.feeder, 50))
    assert far_pu == pytest.approx(project.grid.voltage_pu(-2000, -657.368), abs=1e-7)


def edited(text, table, row, column, value):
    document = json.loads(text)
    frame = json.loads(document["_object"][table]["_object"])
    frame["data"][row][frame["columns"].index(column)] = value
    document["_object"][table]["_object"] = json.dumps(frame)
    return json.dumps(document)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("load", 0, "bus", 77), "load 0: there is no bus 77"),
        (("trafo", 1, "in_service", False), "bus 'low' is not connected to the source"),
        (("ext_grid", 0, "in_service", False), "has no external grid in service"),
        (("load", 1, "const_z_p_percent", 30), "load 1: a load that depends on voltage"),
        (("line", 0, "length_km", "4"), "line 0: length_km is '4', not a usable number"),
        (("trafo", 0, "tap_changer_type", "Ideal"), "shifts phase is not modelled"),
    ],
)
def test_a_faulty_network_is_refused(edit, message, mixed_text, tmp_path):
    (path := tmp_path / "net.json").write_text(edited(mixed_text, *edit))
    with pytest.raises(InputError, match=message):
        read_network(path)


def test_what_is_not_modelled_or_too_large_is_refused(baran_wu_text, tmp_path, monkeypatch):
    pp.create_gen(net := pp.from_json_string(baran_wu_text), 5, 1)
    with pytest.raises(InputError, match="gen: has 1 in service, and this kind of element is not modelled"):
        imported(net, tmp_path)
    monkeypatch.setattr(pandapower_file, "SIZE_LIMIT_BYTES", 1000)
    with pytest.raises(InputError, match="is larger than 1,000 bytes"):
        read_network(tmp_path / "net.json")


def test_a_unit_at_a_bus_that_the_network_lacks_is_refused(baran_wu_text, tmp_path):
    (path := tmp_path / "net.json").write_text(baran_wu_text)
    with pytest.raises(InputError, match=r"feeder\.batteries\.battery_39\.bus: there is no bus '39' in the network"):
        run_feeder(preset("feeder-41-bus"), network=read_network(path))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    table=st.sampled_from(["bus", "line", "trafo", "switch", "load", "sgen", "shunt", "ext_grid"]),
    value=st.sampled_from([None, 0, -1, 3, 1e300, 10**400, "x", [], {}, True]),
    data=st.data(),
)
def test_any_odd_cell_is_read_or_refused(table, value, data, mixed_text, tmp_path_factory):
    columns = json.loads(json.loads(mixed_text)["_object"][table]["_object"])["columns"]
    path = tmp_path_factory.getbasetemp() / "odd.json"
    path.write_text(edited(mixed_text, table, 0, data.draw(st.sampled_from(columns)), value))
    with suppress(InputError):
        network = read_network(path)
        PowerFlow(network, [])
        assert len(network.layout()) == len(network.bus_names)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 1000), min_size=1, max_size=40))
def test_the_layout_gives_each_bus_its_own_place_one_step_beyond_its_feeder(picks):
    branches = tuple(Branch(pick % bus, bus, 1j, 0) for bus, pick in enumerate(picks, start=1))
    count = len(picks) + 1
    places = Network(("",) * count, (400,) * count, (Source(0, 1),), branches, ()).layout()
    assert len(set(places)) == count
    assert all(places[branch.to_bus][0] == places[branch.from_bus][0] + 1 for branch in branches)
