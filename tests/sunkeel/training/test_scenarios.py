"""Every shipped scenario can be passed, and none passes by itself."""

from types import SimpleNamespace

import pytest

from opcua_server.ports import free_port
from sunkeel.processes.planner_process import PlannerProcess
from sunkeel.runtime import live_planning
from sunkeel.training.autopilot import fly
from sunkeel.training.catalogue import path_of, shipped
from sunkeel.training.exercise import Exercise
from sunkeel.training.trainer import Trainer

on_the_planners_loop = pytest.mark.asyncio(loop_scope="module")


@pytest.fixture(scope="module", autouse=True)
async def _one_planner():
    """Every run borrows the same real planner. Loading the solver anew took a third of each."""

    async def leave_running():
        pass

    planner = PlannerProcess()
    with pytest.MonkeyPatch.context() as patch:
        lent = SimpleNamespace(start=planner.start, plan=planner.plan, stop=leave_running)
        patch.setattr(live_planning, "PlannerProcess", lambda: lent)
        yield
    await planner.stop()


def missed(run):
    return {each.name: each.detail for each in run.objectives if each.standing != "met"}


def test_there_are_at_least_ten_over_all_difficulties():
    entries = shipped()
    assert len(entries) >= 10
    assert {entry.difficulty for entry in entries} == {"easy", "medium", "hard"}


@on_the_planners_loop
@pytest.mark.parametrize("name", [entry.name for entry in shipped()])
async def test_the_reference_passes_and_doing_nothing_fails(name, caplog):
    exercise = Exercise.open(name)
    scenario = exercise.scenario

    reference, idle = await fly(exercise, scenario.reference.values(), [])

    assert [record.getMessage() for record in caplog.records if record.name == fly.__module__] == []  # refusals
    assert missed(reference) == {}
    assert reference.passed
    assert not idle.passed
    assert any(not scenario.objectives[each].acknowledge for each in missed(idle))


@on_the_planners_loop
async def test_the_seed_decides_the_clouds(tmp_path):
    """The shipped scenarios cast their shadows by the clock, so this one is moved under a random sky."""
    text = path_of("clear-day-overload").read_text(encoding="utf-8")
    path = tmp_path / "cloudy.toml"
    path.write_text(f'weather = "very-variable"\n{text}', encoding="utf-8")

    first, again, other = [(await fly(Exercise.open(path, seed), []))[0] for seed in (1, 1, 2)]

    assert first == again
    assert first.curves["pv_available_kw"] != other.curves["pv_available_kw"]


@on_the_planners_loop
async def test_a_battery_that_trips_while_charging_overloads_the_grid_for_two_scans_at_most():
    trainer = Trainer(Exercise.open("converter-trip"))
    async with trainer.running(free_port()):
        while not trainer.play.values["alarm.battery.not_following"]:
            await trainer.step()
    assert trainer.play.run().figures.export_breach_s <= 2
