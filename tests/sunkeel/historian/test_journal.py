from contextlib import closing

from plcconfig.signals import Sample, ScanRecord
from sunkeel.alarms.table import AlarmEvent
from sunkeel.historian.journal import journal_page, raisings
from sunkeel.historian.store import Store
from tests.support import NOON_S, utility


def historian(folder, *entries):
    """A number stands for a scan at that time."""
    project = utility()
    samples = dict.fromkeys(project.tags, Sample(0.0))
    with closing(Store(path := folder / "history.db", project)) as store:
        store.write([ScanRecord(entry, samples) if isinstance(entry, float) else entry for entry in entries])
    return path


def raised(name, after_s=0):
    return AlarmEvent(NOON_S + after_s, name, "raised", "low", name)


def test_pages_neither_repeat_nor_drop_entries_of_the_same_moment(tmp_path):
    path = historian(tmp_path, *map(raised, "abcde"))
    first = journal_page(path, 2)
    second = journal_page(path, 9, first[-1].id)
    assert [[entry.alarm for entry in page] for page in (first, second)] == [["e", "d"], ["c", "b", "a"]]


def test_filters_combine_and_take_text_literally(tmp_path):
    path = historian(tmp_path, raised("a"), AlarmEvent(NOON_S, "b", "shelved", "high", "At 100% load", None, "Ada"))
    for wanted, names in [
        ({"text": "%"}, "b"),
        ({"text": "ADA"}, "b"),
        ({"priority": "low"}, "a"),
        ({"event": "shelved"}, "b"),
        ({"event": "shelved", "priority": "low"}, ""),
    ]:
        assert "".join(entry.alarm for entry in journal_page(path, 9, **wanted)) == names, wanted


def test_where_a_day_was_run_again_only_the_later_run_counts(tmp_path):
    first_run = (NOON_S, raised("early", 1), NOON_S + 100, raised("replaced", 100))
    path = historian(
        tmp_path, *first_run, *(NOON_S + at for at in range(50, 102)), raised("again", 60), raised("beyond", 201)
    )
    assert raisings(path, NOON_S, NOON_S + 200, 9) == [(NOON_S + 60, "again"), (NOON_S + 1, "early")]
