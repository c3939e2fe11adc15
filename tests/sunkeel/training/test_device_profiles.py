import copy

import pytest

from opcua_server.simulation.faults import Faults
from plcconfig.sections.device_profiles import PROFILES
from sunkeel.training.exercise import Exercise
from tests.training import HEAD, OBJECTIVE, written


@pytest.mark.parametrize("devices", ["typical", "harsh"])
def test_a_scenario_chooses_its_devices_and_their_state_is_saved_with_the_plant(devices, tmp_path):
    exercise = Exercise.open(written(tmp_path, f'{HEAD}[set]\nsimulation.devices = "{devices}"\n{OBJECTIVE}'))
    assert exercise.project.simulation.profile == PROFILES[devices]

    plant, discharge = exercise.plant(Faults()), exercise.project.idle_setpoints._replace(units_kw=(0, 1000))
    assert plant.step(discharge).units[1].p_kw < 500
    saved = copy.deepcopy(plant)
    went_on, restored = ([each.measure(each.step(discharge)) for _ in range(10)] for each in (plant, saved))
    assert restored == went_on
