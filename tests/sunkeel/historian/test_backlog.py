import struct
import tracemalloc

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from opcua_server.security.access import AuditEvent
from plcconfig.signals import Quality, Sample, ScanRecord
from sunkeel.historian.backlog import Backlog
from sunkeel.historian.store import Note

SAMPLES = st.builds(Sample, st.floats(), st.sampled_from(Quality))
SCANS = st.builds(ScanRecord, st.floats(0, 1e10), st.dictionaries(st.sampled_from("abc"), SAMPLES, min_size=1))
NOTES = st.builds(Note, st.just(0.0), st.just("ann"), st.text(max_size=5))


def bits(entry):
    if isinstance(entry, Note):
        return entry
    return entry.time_s, [(tag, struct.pack("d", value), quality) for tag, (value, quality) in entry.samples.items()]


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(st.lists(SCANS | NOTES | st.none(), max_size=30), st.integers(1000, 8000))
def test_what_is_not_counted_as_lost_comes_out_in_order_with_every_bit(steps, limit_bytes):
    backlog, taken = Backlog(limit_bytes), []
    for entry in steps:
        if entry is None:
            taken += backlog.take(2, 99)
        else:
            backlog.add(entry)
        assert backlog.size_bytes <= limit_bytes
    taken += backlog.take(99, 999)
    given = iter([bits(entry) for entry in steps if entry])
    assert all(bits(entry) in given for entry in taken)
    assert len(taken) + backlog.take_loss().counts.total() == len(steps) - steps.count(None)
    assert backlog.size_bytes == 0


def test_events_give_way_only_to_events():
    backlog, notes = Backlog(5000), [Note(at, "ann", "Mown") for at in range(50)]
    for note in notes:
        backlog.add(note)
        backlog.add(ScanRecord(note.time_s, {"a": Sample(1)}))
    kept = [entry for entry in backlog.take(99, 99) if isinstance(entry, Note)]
    assert 5 < len(kept) < 50
    assert kept == notes[-len(kept) :]
    assert backlog.take_loss().counts["scans"] >= 49


def test_the_limit_holds_for_the_memory_that_is_really_taken():
    tags, random, limit_bytes = [f"tag{at}" for at in range(5000)], np.random.default_rng(0), 1_000_000
    scans = [dict(zip(tags, map(Sample, random.random(5000, np.float32).tolist()), strict=True)) for _ in range(3)]
    for count, entry in (
        (100, lambda at: ScanRecord(at, scans[at % 3])),
        (6000, lambda at: ScanRecord(at, {"a": Sample(at)})),
        (3000, lambda at: AuditEvent.now(f"user {at}", "login", f"from {at}")),
    ):
        tracemalloc.start()
        backlog = Backlog(limit_bytes)
        for at in range(count):
            backlog.add(entry(at))
        taken_bytes, _ = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert backlog.take_loss().counts
        two_open_scans_bytes = 2 * 16 * 5000 + 8 * 5000
        assert limit_bytes / 2 < taken_bytes < limit_bytes + two_open_scans_bytes * (count == 100) + 20_000
