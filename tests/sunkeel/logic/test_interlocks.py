import math

import pytest

from plcconfig.signals import Quality, Sample
from sunkeel import InputError, load_project
from sunkeel.logic.interlocks import InterlockTable
from tests.support import REPOSITORY, utility

PRESET = (REPOSITORY / "plcconfig" / "presets" / "utility-6600kw.toml").read_text(encoding="utf-8")


def acting(table, elapsed_s, samples):
    table.update(elapsed_s, samples)
    return table.acting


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
        assert acting(table, second, {"battery.soc": Sample(soc)}) == {"full": acts}, second


@pytest.mark.parametrize(
    "sample",
    [None, Sample(math.nan), Sample(math.inf), Sample(0), *(Sample(1, q) for q in Quality if q != Quality.GOOD)],
)
def test_it_fails_safe_after_its_delay(table_of, sample):
    table = table_of("FALSE AND 1 / battery.soc > 5", delay_s=0.3)
    assert acting(table, 0, {"battery.soc": Sample(1)}) == {"full": False}
    samples = {} if sample is None else {"battery.soc": sample}
    assert [acting(table, time_s, samples)["full"] for time_s in (0.4, 0.6, 0.7)] == [False, False, True]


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
    assert acting(table_of("NOT status.link_lost"), 0, {"status.link_lost": Sample(True)}) == {"full": False}
    with pytest.raises(InputError, match="is not a BOOL"):
        table_of("NOT battery.soc")


def test_a_latch_needs_a_true_condition_and_a_reset_after_it_has_ended(table_of):
    table, high, low = table_of("battery.soc > 0.9", more="latching = true"), Sample(0.95), Sample(0.5)
    scans = [(Sample(math.nan, Quality.NO_LINK), True), (low, False), (high, True), (low, True), (high, True)]
    for second, (soc, acts) in enumerate(scans):
        assert acting(table, second, {"battery.soc": soc}) == {"full": acts}, second
    with pytest.raises(InputError, match="still holds"):
        table.reset("full")
    assert acting(table, 5, {"battery.soc": low}) == {"full": True}
    table.reset("full")
    assert acting(table, 6, {"battery.soc": low}) == {"full": False}


def test_the_strictest_of_those_that_act_counts():
    rows = {
        "warm": {"action": "limit-discharge", "unit": "battery", "limit_kw": 900},
        "hot": {"action": "limit-discharge", "unit": "battery", "limit_kw": 300},
        "cold": {"action": "block-charge", "unit": "supercap"},
        "line": {"action": "limit-export", "limit_kw": 2000},
        "idle": {"action": "stop-plant", "when": "FALSE"},
    }
    table = InterlockTable(utility(interlocks={name: {"when": "TRUE"} | row for name, row in rows.items()}))
    table.update(0, {})
    assert sorted(table.unit_limits_kw()) == [(0, 0, math.inf), (1, math.inf, 300)]
    assert (table.export_limit_kw, table.stops_plant) == (2000, False)
