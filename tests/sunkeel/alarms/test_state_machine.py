"""Random scans, commands and restarts, against what an operator could tell from the journal alone."""

from contextlib import suppress
from math import nan

from hypothesis import given, settings
from hypothesis import strategies as st

from plcconfig.signals import Quality, Sample, ScanRecord
from plcconfig.tables.alarms import Alarm
from sunkeel import InputError
from sunkeel.alarms.table import AlarmTable
from sunkeel.protocol.modes import Mode
from sunkeel.runtime.saved_state import SavedState
from tests.support import utility

PLANT = utility()
LIMIT, DEADBAND, SHELVING_S = 100, 10, 4
COMMANDS = {
    "acknowledge": (),
    "reset": (),
    "shelve": ("why", SHELVING_S),
    "unshelve": (),
    "remove_from_service": ("why",),
    "return_to_service": (),
}
HELD = {"shelved": "shelved", "out of service": "out of service"}
# State: {event: next state}. Any other event is a fault.
DIAGRAM = {
    "normal": {"raised": "unacknowledged", "suppressed": "suppressed", **HELD},
    "unacknowledged": {
        "acknowledged": "acknowledged", "cleared": "returned", "latched": "unacknowledged", "reset": "returned",
        "raised": "unacknowledged", "suppressed": "suppressed", **HELD,
    },
    "acknowledged": {
        "cleared": "normal", "latched": "acknowledged", "reset": "normal", "raised": "unacknowledged",
        "suppressed": "suppressed", **HELD,
    },
    "returned": {"acknowledged": "normal", "raised": "unacknowledged", "suppressed": "suppressed", **HELD},
    "suppressed": {
        "raised": "unacknowledged", "unsuppressed": "acknowledged", "cleared": "normal", "reset": "normal", **HELD,
    },
    "shelved": {"unshelved": "normal", "reset": "shelved", **HELD},
    "out of service": {"in service": "normal", "reset": "out of service", "out of service": "out of service"},
}  # fmt: skip

scans = st.tuples(st.sampled_from([0, 95, 200, 200, None]), st.sampled_from([False, False, True]), st.integers(1, 4))
steps = st.lists(st.one_of(scans, st.sampled_from([*COMMANDS, "restart"])), min_size=15, max_size=50)


def named(state):
    if state.hold or state.is_suppressed:
        assert (state.is_active, state.is_acknowledged) == (False, True)
        return "suppressed" if not state.hold else "shelved" if state.hold.until_s else "out of service"
    if state.is_active:
        return "acknowledged" if state.is_acknowledged else "unacknowledged"
    return "normal" if state.is_acknowledged else "returned"


def condition_after(readings, was_abnormal, row):
    """From the definition: every good reading over a whole delay has been on the other side."""
    delay_s = row.off_delay_s if was_abnormal else row.delay_s
    for time_s, value in reversed(readings):
        if (value > LIMIT - DEADBAND * was_abnormal) == was_abnormal:
            break
        if readings[-1][0] - time_s >= delay_s:
            readings.clear()
            return not was_abnormal
    return was_abnormal


class Run:
    def __init__(self, row):
        self.row, self.project = row, PLANT.model_copy(update={"alarms": {"hot": row}})
        self.table, self.time_s, self.shown = AlarmTable(self.project), 0, "normal"
        self.readings, self.is_abnormal, self.is_latched, self.shelved_s = [], False, False, 0

    def scan(self, value, flag):
        self.time_s += 1
        sample = Sample(nan, Quality.BAD) if value is None else Sample(value)
        events = self.table.update(ScanRecord(self.time_s, {"pv.p_kw": sample, "status.link_lost": Sample(flag)}))
        if value is not None:
            self.readings.append((self.time_s, value))
            self.is_abnormal = condition_after(self.readings, self.is_abnormal, self.row)
        self.follow(events)
        if self.shown == "shelved":
            assert self.time_s < self.shelved_s + SHELVING_S
        elif self.shown != "out of service":
            is_due = self.is_abnormal or self.is_latched
            assert self.table.states["hot"].is_active == (is_due and not flag)
            assert (self.shown == "suppressed") == (is_due and flag)

    def command(self, name):
        with suppress(InputError):
            self.follow(getattr(self.table, name)("hot", self.time_s, "ada", *COMMANDS[name]))
        self.follow([])

    def restart(self):
        """Only what is listed is saved."""
        if (state := self.table.states["hot"]).needs_showing:
            text = SavedState(mode=Mode.AUTO, is_stopped=False, alarms={"hot": state}).model_dump_json()
            self.table = AlarmTable(self.project)
            self.table.states |= SavedState.model_validate_json(text).alarms
            assert self.table.states["hot"] == state

    def follow(self, events):
        for event in (event.event for event in events):
            assert event != "reset" or (self.is_latched and not self.is_abnormal)
            assert event != "raised" or self.row.latching or self.shown not in ("acknowledged", "unacknowledged")
            self.shown = DIAGRAM[self.shown][event]
            self.is_latched = self.row.latching if event == "raised" else self.is_latched and event != "reset"
            self.shelved_s = self.time_s if event == "shelved" else self.shelved_s
        assert named(self.table.states["hot"]) == self.shown
        assert self.table.states["hot"].needs_showing == (self.shown != "normal")


@settings(max_examples=300)
@given(st.sampled_from([0.0, 2.0]), st.sampled_from([0.0, 2.0]), st.booleans(), steps)
def test_the_state_follows_the_diagram_and_no_condition_goes_untold(delay_s, off_delay_s, latching, steps):
    cells = {"delay_s": delay_s, "off_delay_s": off_delay_s, "latching": latching, "suppressed_by": "status.link_lost"}
    run = Run(Alarm(tag="pv.p_kw", limit=LIMIT, deadband=DEADBAND, **cells))
    for step in steps:
        if step == "restart":
            run.restart()
        elif step in COMMANDS:
            run.command(step)
        else:
            value, flag, count = step
            for _ in range(count):
                run.scan(value, flag)
