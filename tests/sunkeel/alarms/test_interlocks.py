import math

import pytest

from plcconfig.signals import Quality, Sample
from sunkeel import InputError, load_project
from sunkeel.alarms.interlocks import InterlockTable
from tests.support import REPOSITORY

PRESET = (REPOSITORY / "plcconfig" / "presets" / "utility-6600kw.toml").read_text(encoding="utf-8")


@pytest.fixture
def table_of(tmp_path):
    def table_of(when, delay_s=0, more=""):
        row = f'[interlocks.full]\nwhen = "{when}"\naction = "block-charge"\nunit = "battery"\ndelay_s = {delay_s}\n'
        (tmp_path / "plant.toml").write_text(f"{PRESET}\n{row}{more}", encoding="utf-8")
        return InterlockTable(load_project(tmp_path / "plant.toml"))

    return table_of


def test_it_acts_after_its_delay_and_releases_at_once(table_of):
    table = table_of("battery.soc > 0.9", delay_s=2)
    scans = [(0.95, False), (0.95, False), (0.5, False), (0.95, False), (0.95, False), (0.95, True), (0.5, False)]
    for second, (soc, acts) in enumerate(scans):
        assert table.update(second, {"battery.soc": Sample(soc)}) == {"full": acts}, second


@pytest.mark.parametrize(
    "sample",
    [None, Sample(math.nan), Sample(math.inf), Sample(0), *(Sample(1, q) for q in Quality if q != Quality.GOOD)],
)
def test_it_fails_safe_after_its_delay(table_of, sample):
    table = table_of("FALSE AND 1 / battery.soc > 5", delay_s=0.3)
    assert table.update(0, {"battery.soc": Sample(1)}) == {"full": False}
    samples = {} if sample is None else {"battery.soc": sample}
    assert [table.update(time_s, samples)["full"] for time_s in (0.4, 0.6, 0.7)] == [False, False, True]


def test_mistakes_come_at_load_with_their_lines_and_all_at_once(table_of):
    with pytest.raises(InputError) as caught:
        table_of("batery.soc > 0.9", more='[interlocks.other]\nwhen = "pcc.p_kw == 0"\naction = "stop-plant"\n')
    misspelt, foreign = map(str, caught.value.problems)
    line = len(PRESET.splitlines()) + 3
    assert f":{line}" in misspelt
    assert "Did you mean 'battery.soc'?" in misspelt
    assert f":{line + 5}" in foreign
    assert "column 10" in foreign


def test_only_a_bool_tag_is_a_condition_by_itself(table_of):
    assert table_of("NOT status.link_lost").update(0, {"status.link_lost": Sample(True)}) == {"full": False}
    with pytest.raises(InputError, match="is not a BOOL"):
        table_of("NOT battery.soc")
