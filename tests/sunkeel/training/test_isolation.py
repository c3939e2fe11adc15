import asyncio

import pytest

from opcua_server.ports import LOOPBACK, free_port
from opcua_server.security.pki import pki_in
from plcconfig.toml_file.render import render
from sunkeel.protocol.client import RefusedError
from sunkeel.protocol.messages import Nothing
from sunkeel.protocol.probes import BROWSE, CHECK_IO, BrowseRequest
from sunkeel.protocol.project_text import READ_TEXT, SAVE_TEXT, Edit, digest_of
from sunkeel.serving.station import running_station
from sunkeel.training.exercise import Exercise
from sunkeel.workspace import Workspace
from tests.support import utility
from tests.training import HEAD, OBJECTIVE, SERVER, at_the_desk, contents, written


async def test_training_on_a_real_project_reaches_no_device_and_changes_none_of_its_files(tmp_path):
    connections = []

    def count(_reader, writer):
        connections.append(writer)
        writer.close()

    async def accept_what_is_on_its_way(port):
        """Connections are accepted in order, so one of our own marks the end."""
        reader, writer = await asyncio.open_connection(LOOPBACK, port)
        await reader.read()
        writer.close()
        connections.pop()

    async with await asyncio.start_server(count, LOOPBACK, 0) as stand_in:
        port = stand_in.sockets[0].getsockname()[1]
        (real := tmp_path / "real").mkdir()
        (real / "plant.toml").write_text(render(utility()) + SERVER.format(port=port), encoding="utf-8")

        pki_in(real / "data").create()
        async with running_station(Workspace.open(real, {}, None), free_port()) as station, asyncio.timeout(60):
            while not connections:
                await station.scanner.scan()
        await accept_what_is_on_its_way(port)
        assert connections, "the controller in service does reach the stand-in"
        connections.clear()
        before = contents(real)
        assert real / "data" / "historian.sqlite" in before

        address = f'\n[set]\nservers.other.endpoint = "opc.tcp://127.0.0.1:{port}"\nservers.other.security = "none"\n'
        head = HEAD.replace("utility-6600kw", "../real")
        exercise = Exercise.open(written(tmp_path / "lesson", head + address + OBJECTIVE))
        assert f":{port}" not in exercise.file.text
        async with at_the_desk(exercise) as (trainer, client):
            await client.tune({"control.mu": 0.9})
            text = (await client.call(READ_TEXT, Nothing())).text
            saved = await client.call(SAVE_TEXT, Edit(based_on=digest_of(text), text=text + SERVER.format(port=port)))
            assert "servers" in saved.awaiting_restart
            for call, request in ((BROWSE, BrowseRequest(server="plc")), (CHECK_IO, Nothing())):
                with pytest.raises(RefusedError, match="reaches no device"):
                    await client.call(call, request)
            await client.tune({"control.mu": 0.8})
            await trainer.restore(await trainer.save())
            while not trainer.has_ended:
                await trainer.step()
            assert trainer.play.values["status.link_lost"] == 0
        await accept_what_is_on_its_way(port)

    assert connections == []
    assert contents(real) == before


def test_a_scenario_names_no_program_and_opens_no_interface(tmp_path):
    keys = '\n[set]\nschedule.solver = "./solver"\ninterface.host = "localhost"\n'
    project = Exercise.open(written(tmp_path, HEAD + keys + OBJECTIVE)).project
    assert (project.schedule.solver, project.interface.host) == ("bundled", LOOPBACK)
