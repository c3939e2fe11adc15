import pickle

import pytest

from plcconfig.toml_file.project_file import ProjectFile, preset_names
from plcconfig.toml_file.render import render
from tests.support import preset, utility


@pytest.mark.parametrize(
    ("key", "at_utility", "at_lab"),
    [
        ("pv.rating_kw", 6600, 6.6),
        ("pv.reactive_share", 0.44, 0.44),
        ("grid.rating_kva", 6000, 6),
        ("grid.voltage_v", 3300, 400),
        ("grid.voltage_band_pu", 0.01, 0.01),
        ("control.scan_s", 1, 1),
        ("control.ramp_limit_kw", 100, 0.1),
        ("control.ramp_window_s", 10, 10),
        ("control.mu", 0.97, 0.97),
        ("control.k1", 1320 / (2156 - 1010), 1.32 / (192 - 89)),
        ("control.k2", 2640 / (2270 - 2008), 2.64 / (116 - 95)),
        ("schedule.alpha", 0.75, 0.75),
        ("schedule.beta", 0.25, 0.25),
        ("simulation.delay_scans", 1, 1),
        ("storage.supercap.power_kw", 1320, 1.32),
        ("storage.supercap.energy_kwh", 250, 0.25),
        ("storage.supercap.efficiency", 0.98, 0.98),
        ("storage.supercap.soc_min", 0.25, 0.25),
        ("storage.supercap.soc_max", 0.95, 0.95),
        ("storage.supercap.plan_soc_min", 0.5, 0.5),
        ("storage.supercap.plan_soc_max", 0.7, 0.7),
        ("storage.supercap.soc_initial", 0.6, 0.6),
        ("storage.supercap.voltage_min_v", 1010, 89),
        ("storage.supercap.voltage_max_v", 2156, 192),
        ("storage.supercap.leakage_kw", 0.5, 0.025),
        ("storage.battery.power_kw", 2640, 2.64),
        ("storage.battery.energy_kwh", 5500, 5.5),
        ("storage.battery.efficiency", 0.91, 0.91),
        ("storage.battery.soc_min", 0.25, 0.25),
        ("storage.battery.soc_max", 0.95, 0.95),
        ("storage.battery.soc_initial", 0.45, 0.45),
        ("storage.battery.voltage_min_v", 2008, 95),
        ("storage.battery.voltage_max_v", 2270, 116),
        ("storage.battery.resistance_ohm", 0.031, 0.4),
    ],
)
def test_the_presets_hold_the_case_studys_values(key, at_utility, at_lab):
    assert utility().parameters[key].value == pytest.approx(at_utility)
    assert preset("lab-6600w").parameters[key].value == pytest.approx(at_lab)


@pytest.mark.parametrize("name", preset_names())
def test_a_rendered_project_loads_as_the_same_project(name):
    original = preset(name, site__name='The "Ω" plant\\#1', control__k2=3.5)
    again = ProjectFile(render(original)).project
    assert again.parameters == original.parameters
    assert again.alarms == original.alarms
    for tag in original.tags:
        assert again.node_of(tag) == original.node_of(tag)
        assert again.tags[tag].model_dump(exclude={"node"}) == original.tags[tag].model_dump(exclude={"node"})


def test_a_rendered_key_comes_with_its_help_range_and_whether_it_is_live():
    assert "# Length of the ramp window. (0.05 to 900 s; live)\nramp_window_s = 10\n" in render(utility())


def test_a_project_can_be_sent_to_another_process():
    project = utility(control__mu=0.9)
    assert pickle.loads(pickle.dumps(project)).parameters == project.parameters
