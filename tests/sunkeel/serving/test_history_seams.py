"""node-opcua pages through a history whose clock went back."""

import itertools
from contextlib import closing
from pathlib import Path

from opcua_server.ports import free_port
from plcconfig.signals import Sample, ScanRecord
from sunkeel.historian.database import fetch
from sunkeel.historian.store import Store
from tests.live import eventually
from tests.sunkeel.serving.test_foreign_scada import (
    PASSWORD,
    foreign_client,
    running_station,
    site_that_the_peer_trusts,
)

START_S, YEAR_S = 1_700_000_000, 365 * 86_400


async def test_it_gets_all_but_the_overlap_in_both_directions(tmp_path):
    (workspace, pki), port = site_that_the_peer_trusts(tmp_path), free_port()
    project = workspace.file.project
    with closing(Store(workspace.historian_path, project)) as store:
        # A step back of 3 s, and then a boot with a dead clock battery.
        for value, seconds in enumerate((range(12), range(9, 20), [-3 * YEAR_S])):
            store.write([ScanRecord(START_S + at, dict.fromkeys(project.tags, Sample(value))) for at in seconds])
    is_cloudy = False
    sunshine_kw = (2800.0 if is_cloudy else 3000.0 + step % 100 for step in itertools.count())
    async with (
        foreign_client(pki=tmp_path / "peer", port=port, user="ada", password=PASSWORD, alarm="cloud") as peer,
        running_station(workspace, port, sunshine_kw),
    ):

        async def scanned():
            return fetch(
                workspace.historian_path, "SELECT 1 FROM timelines WHERE last_ms > ?", (1000 * START_S + 99_000,)
            )

        pki.trust(Path((await peer.report())["certificate"]))
        await eventually(scanned, bool)
        peer.tell()
        await peer.report()  # the script tunes and acknowledges before it reads history
        is_cloudy = True
        await peer.report()
        peer.tell(1000 * START_S)
        history = await peer.report()
    expected = [[1000 * (START_S + at), int(at >= 9)] for at in range(20)]
    assert [list(itertools.chain(*pages)) for pages in history.values()] == [expected, expected[::-1]]
    assert [len(pages) for pages in history.values()] == [3, 3]
