"""What a controller's process leaves to the plant and to its successor, however it ends."""

import signal
import sys

import numpy as np
import pytest

from plcconfig.toml_file.project_file import ProjectFile
from plcconfig.toml_file.render import render
from sunkeel.control.strategy import Bound
from sunkeel.protocol.client import RefusedError
from sunkeel.protocol.modes import Mode
from sunkeel.workspace import Workspace
from tests.rig import active, value
from tests.service import service

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it limits a running process's files")

SETTINGS = {
    "schedule.enabled": False,
    "control.watchdog_s": 2,
    "operation.resume_mode": True,
    "operation.setpoint_lifetime_s": 80_000,
}


@pytest.fixture
def workspace(tmp_path):
    (tmp_path / "plant.toml").write_text(render(ProjectFile.open("utility-6600kw", SETTINGS).project), encoding="utf-8")
    return Workspace.open(tmp_path, {}, None)


def largest_move_kw(pcc_kw, scans):
    return np.ptp(np.lib.stride_tricks.sliding_window_view(np.array(pcc_kw), scans + 1), axis=1).max()


async def test_orders_given_on_a_full_disk_act_and_outlive_a_kill(workspace):
    async with service(workspace) as run:
        await run.start()
        run.limit_files_to(1024)
        await run.client.tune({"grid_support.export_limit_kw": 900})
        await run.until(lambda now: value(now, "pcc.p_kw") <= 900 and "not_saved" in active(now))
        with pytest.raises(RefusedError, match="cannot be written"):  # tuning is no order
            await run.client.tune({"control.ramp_limit_kw": 200})
        await run.client.write({"remote.export_limit_kw": 500})
        await run.client.emergency_stop()
        await run.end(signal.SIGKILL)

        now = await run.start()
        assert (value(now, "status.emergency_stop"), now.project.grid_support.export_limit_kw) == (1, 900)
        assert "file_damaged" not in active(now)
        await run.client.reset()
        await run.client.set_mode("auto")
        settled = len(run.pcc_kw) + 150
        now = await run.until(lambda _: len(run.pcc_kw) > settled)
        assert value(now, "scan.bound") == Bound.EXPORT
        await run.end(signal.SIGTERM)
        assert 400 < max(run.pcc_kw[settled:]) <= 500
        assert run.plant.held.setpoints["pv.limit_kw"] == 500  # the safe state would be 1,557
    assert ProjectFile.open(workspace.tuning_path).project.grid_support.export_limit_kw == 900


async def test_a_stop_that_cannot_be_saved_acts_says_so_and_the_next_start_is_latched(workspace):
    async with service(workspace) as run:
        await run.start()
        run.limit_files_to(0)
        with pytest.raises(RefusedError, match=r"in force, but .*orders\.json cannot be written.* a restart latches"):
            await run.client.emergency_stop()
        await run.until(lambda now: value(now, "pcc.p_kw") == 0 and "not_saved" in active(now))
        await run.end(signal.SIGKILL)
        await run.start()
        now = await run.until(lambda now: value(now, "pcc.p_kw") == 0)
        assert {"emergency_stop", "file_damaged"} <= active(now)


async def test_what_could_not_be_saved_is_saved_once_there_is_room(workspace):
    async with service(workspace) as run:
        await run.start()
        run.limit_files_to(0)
        with pytest.raises(RefusedError, match="in force"):
            await run.client.set_mode("off")
        await run.until(lambda now: "not_saved" in active(now))
        run.limit_files_to()
        await run.until(lambda now: "not_saved" not in active(now))
        await run.end(signal.SIGKILL)
        now = await run.start()
        assert (value(now, "status.mode"), value(now, "status.emergency_stop")) == (Mode.OFF, 0)


async def test_a_run_of_which_nothing_could_be_recorded_still_ends_in_order(workspace):
    workspace.historian_path.mkdir(parents=True)
    async with service(workspace) as run:
        await run.start("--stop-ramp=0")
        await run.until(lambda now: "historian_failed" in active(now))
        assert await run.end(signal.SIGTERM) == 0


async def test_an_order_acts_beside_a_typo_in_the_project_and_is_written_once_that_is_mended(workspace):
    path = workspace.tuning_path
    async with service(workspace) as run:
        await run.start()
        sound = path.read_text(encoding="utf-8")
        path.write_text(typed := sound.replace("[control]", "[control]\nramp_limt_kw = 5"), encoding="utf-8")
        await run.client.write({"grid_support.export_limit_kw": 700})
        await run.until(lambda now: value(now, "pcc.p_kw") <= 700 and "not_saved" in active(now))
        assert path.read_text(encoding="utf-8") == typed
        path.write_text(sound, encoding="utf-8")
        await run.until(lambda now: "not_saved" not in active(now))
        assert ProjectFile.open(path).project.grid_support.export_limit_kw == 700


@pytest.mark.parametrize("devices", ["ideal", "typical"])
async def test_a_planned_stop_reaches_the_safe_state_within_the_ramp_limit_and_resumes(workspace, devices):
    workspace = Workspace.open(workspace.tuning_path, {"simulation.devices": devices}, None)
    async with service(workspace, speed=200) as run:
        await run.start("--stop-ramp=100")
        await run.until(lambda now: value(now, "pcc.p_kw") > 2800 and len(run.pcc_kw) > 60)
        since = len(run.pcc_kw) - 1
        assert await run.end(signal.SIGTERM) == 0
        assert run.pcc_kw[-1] == pytest.approx(1557, abs=80)  # typical devices lose a little, and round their limit
        assert largest_move_kw(run.pcc_kw[since:], 10) <= 100
        assert value(await run.start(), "status.mode") == Mode.AUTO


async def test_with_too_little_time_the_ramp_is_steeper_and_still_has_no_step(workspace):
    """At ten times real time, 6 s are 60 scans. The ramp limit would need 144 for the 1,443 kW."""
    async with service(workspace, speed=10) as run:
        await run.start("--stop-ramp=6")
        await run.until(lambda now: value(now, "pcc.p_kw") > 2900)
        since = len(run.pcc_kw) - 1
        assert await run.end(signal.SIGINT) == 0
        await run.plant.advance()
        assert run.pcc_kw[-1] == pytest.approx(1557, abs=1)
        assert largest_move_kw(run.pcc_kw[since:], 1) < 1443 / 5
