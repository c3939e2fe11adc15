from opcua_server.simulation.faults import PlantFault
from sunkeel.training.exercise import Exercise
from tests.training import HEAD, OBJECTIVE, at_the_desk, written

EVENTS = """
weather = "very-variable"
set = { simulation.meter_noise = 0.01 }
events.cloud = { at_s = 3, fault = "shade", value = 0.6, over_s = 20 }
events.cut = { at_s = 12, fault = "lost-link", for_s = 8 }
"""
NOT_REPEATABLE = {"scan.duration_ms", "status.certificate_days"}  # this computer's, not the plant's


def scan_of(trainer):
    samples = trainer.station.remember().record.samples
    seen = {tag: repr(sample) for tag, sample in samples.items() if tag not in NOT_REPEATABLE}
    return seen, dict(trainer.plant.true_values), dict(trainer.station.parts.state.alarms.states)


async def to_the_end(trainer, client, saves_at_s=()):
    scans, saved = {}, {}
    while not trainer.has_ended:
        now_s = trainer.play.now_s
        if now_s in saves_at_s:
            saved[now_s] = await trainer.save()
        if now_s == 4:
            await client.tune({"control.ramp_limit_kw": 150})
        if now_s == 24:
            await client.acknowledge("link_lost")
            await client.tune({"schedule.grid_share": 0.6})
            await client.replan()
        await trainer.step()
        scans[now_s] = scan_of(trainer)
    return scans, trainer.play.run(), saved


async def take_a_detour(trainer, client):
    await client.tune({"control.ramp_limit_kw": 400, "schedule.grid_share": 0.9})
    trainer.plant.sky.weather = "overcast"
    for fault in (PlantFault("converter-trip", "battery"), PlantFault("frozen-meter"), PlantFault("lost-link")):
        trainer.plant.faults.inject(fault)
        for _ in range(3):
            await trainer.step()
    await client.emergency_stop()
    await trainer.step()


async def test_a_restored_snapshot_continues_as_the_uninterrupted_run_did(tmp_path):
    async with at_the_desk(Exercise.open(written(tmp_path, HEAD + EVENTS + OBJECTIVE))) as (trainer, client):
        scans, run, saved = await to_the_end(trainer, client, saves_at_s=(8, 15))
        assert (13, "A link to the plant is lost") in [(each.at_s, each.text) for each in run.timeline]
        seen, truth, _ = scans[5]
        assert repr(truth["pcc.p_kw"]) not in seen["pcc.p_kw"], "the meter is noisy"

        for at_s, moment in saved.items():  # while the cloud sets in, and while the link is down
            await trainer.restore(saved[8])
            await take_a_detour(trainer, client)
            assert scan_of(trainer) != scans[17]
            await trainer.restore(moment)
            again, run_again, _ = await to_the_end(trainer, client)
            assert list(again) == list(range(int(at_s), 40))
            for now_s, scan in again.items():
                assert scan == scans[now_s], now_s
            assert run_again == run
