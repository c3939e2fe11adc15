import json
from contextlib import closing
from math import nan

import pytest

from opcua_server.ports import free_port
from plcconfig.errors import InputError
from plcconfig.signals import Quality, Sample, ScanRecord
from plcconfig.toml_file.render import render
from sunkeel.historian.store import ParameterChange, Store
from sunkeel.policy_file import write_policy
from sunkeel.projects import open_project
from sunkeel.training.autopilot import fly
from sunkeel.training.exercise import Exercise
from sunkeel.training.incident import read_incident
from sunkeel.training.replay import write_replay
from tests.policies import wild_policy
from tests.support import NOON_S, sunkeel, utility
from tests.training import HEAD, OBJECTIVE, SERVER, at_the_desk, contents, written

THE_DAY = """
mode = "auto"
soc = { battery = 0.7 }
signals = { door.open = false }
events.cloud = { at_s = 2, fault = "shade", value = 0.3, over_s = 30 }
events.cut = { at_s = 5, fault = "lost-link", for_s = 6 }
events.unit = { at_s = 14, fault = "sensor-failure", target = "battery.p_kw", for_s = 7 }
events.meter = { at_s = 24, fault = "sensor-failure", target = "pcc.p_kw", for_s = 7 }
events.surplus = { at_s = 32, fault = "grid-frequency", value = 50.6, for_s = 4 }
events.door = { at_s = 35, fault = "signal", target = "door.open", value = 1 }
"""


def real_project(folder):
    text = render(utility(control__mu=0.9)).replace("[tags]\n", '[tags]\n"door.open" = { type = "BOOL" }\n')
    folder.mkdir()
    (folder / "plant.toml").write_text(text + SERVER.format(port=free_port()), encoding="utf-8")
    return folder


def moments(run, *kinds):
    return [(moment.at_s, moment.text) for moment in run.timeline if moment.kind in kinds]


async def test_a_replay_does_what_the_recorded_plant_did(tmp_path):
    real, out = real_project(tmp_path / "real"), tmp_path / "out"
    head = HEAD.replace("utility-6600kw", "real") + "set = { control.mu = 0.97 }"
    async with at_the_desk(Exercise.open(written(tmp_path, head + THE_DAY + OBJECTIVE))) as (trainer, client):
        while not trainer.has_ended:
            await trainer.step()
        then = trainer.play.run()
        await client.tune({"control.mu": 0.95})
        await client.tune({"control.mu": 0.9})
        (real / "data").mkdir()
        for path in trainer.station.parts.tuning.workspace.data.glob("historian.sqlite*"):
            (real / "data" / path.name).write_bytes(path.read_bytes())
    historian = (real / "data" / "historian.sqlite").read_bytes()

    done = sunkeel("replay", real, "--from", "11:00", "--to", "11:05", "--out", out, "--json")

    assert json.loads(done.stdout) == {"folder": str(out), "duration_s": 40, "events": 5}
    assert (real / "data" / "historian.sqlite").read_bytes() == historian
    assert sorted(path.name for path in out.iterdir()) == ["plant.toml", "pv.csv", "scenario.toml"]
    assert not any(b"opc.tcp://127" in content for content in contents(out).values())
    exercise = Exercise.open(out)
    assert (exercise.project.control.mu, exercise.scenario.signals) == (0.97, {"door.open": 0})
    assert exercise.scenario.lesson.endswith("control.mu to 0.95\n\n0:40 The operator set control.mu to 0.9")
    asked = [objective.acknowledge for objective in exercise.scenario.objectives.values()]
    assert asked == ["", "link_lost", "battery.lost", "meter_lost"]
    (again,) = await fly(exercise, ())
    assert moments(again, "event") == [each for each in moments(then, "event") if "shade" not in each[1]]
    assert moments(again, "alarm") == moments(then, "alarm")
    for name, tolerance in (("pv_available_kw", 1), ("pcc_p_kw", 30), ("battery_soc", 0.001)):
        assert again.curves[name] == pytest.approx(then.curves[name], abs=tolerance), name

    before, file = contents(out), open_project(real)
    incident = read_incident(file.project, real / "data" / "historian.sqlite", NOON_S - 3600, NOON_S)
    with pytest.raises(InputError, match="already exists"):
        write_replay(out, file, incident)
    assert contents(out) == before


@pytest.fixture(scope="module")
def sparse_historian(tmp_path_factory):
    """Half a minute in Monitor with no estimate of the sun, twenty minutes of nothing, and half a minute more."""
    path, project = tmp_path_factory.mktemp("data") / "historian.sqlite", utility()
    samples = dict.fromkeys(project.tags, Sample(0.5)) | {"pv.available_kw": Sample(nan, Quality.BAD)}
    samples |= {"status.mode": Sample(1), "pv.p_kw": Sample(800), "pcc.f_hz": Sample(50)}
    store = Store(path, project)
    for second in (*range(30), *range(1230, 1260)):
        store.write([ScanRecord(NOON_S + second + 0.3, samples | {"controller.heartbeat": Sample(second)})])
        if second in (2, 20):
            store.write(
                [ParameterChange(NOON_S + second, "control.mu", second / 100, 0.2 if second == 2 else 0.97, "")]
            )
    store.close()
    return path


def test_delivered_power_stands_in_and_earlier_tuning_is_kept(sparse_historian):
    incident = read_incident(utility(), sparse_historian, NOON_S + 5, NOON_S + 60)
    assert (incident.mode, incident.tuning) == ("monitor", {"control.mu": 0.2})
    assert (incident.pv.start_s, incident.pv.values.tolist()) == (NOON_S + 5, [800] * 25)
    assert [(event.target, event.at_s, event.for_s) for event in incident.events] == [("pv.available_kw", 0, 0)]


@pytest.mark.parametrize(
    ("from_s", "to_s", "cause"),
    [(20, 0, "lasts -20 s"), (0, 90_000, "lasts 90,000 s"), (25, 60, "too little"), (0, 1260, "no PV power for 1,201")],
)
def test_a_stretch_that_cannot_be_played_is_refused(sparse_historian, from_s, to_s, cause):
    with pytest.raises(InputError, match=cause):
        read_incident(utility(), sparse_historian, NOON_S + from_s, NOON_S + to_s)


def test_a_replay_takes_the_plant_s_policy_with_it(tmp_path):
    real, path = tmp_path / "real", tmp_path / "historian.sqlite"
    write_policy(real / "trained.npz", wild_policy())
    (real / "plant.toml").write_text(render(utility()).replace('policy = ""', 'policy = "trained.npz"'), "utf-8")
    file = open_project(real)
    with closing(Store(path, file.project)) as store:
        samples = dict.fromkeys(file.project.tags, Sample(0.5)) | {"status.mode": Sample(3)}
        store.write([ScanRecord(NOON_S + second, samples) for second in range(60)])
    write_replay(tmp_path / "out", file, read_incident(file.project, path, NOON_S, NOON_S + 60))
    (real / "trained.npz").unlink()
    assert Exercise.open(tmp_path / "out").project.learned.contents == wild_policy()
