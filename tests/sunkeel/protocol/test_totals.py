from plcconfig.days import DAY_S
from plcconfig.signals import Sample, ScanRecord
from sunkeel.protocol.totals import Totals
from tests.support import NOON_S, utility

PROJECT = utility()


def add(totals, time_s, swing_kw):
    totals.add(ScanRecord(time_s, {"pv.p_kw": Sample(3000), "pcc.ramp_kw": Sample(swing_kw)}), PROJECT)


def test_the_worst_swing_starts_afresh_each_day():
    totals = Totals()
    for scan, swing_kw in enumerate((50, 460, 80)):
        add(totals, NOON_S + scan, swing_kw)
    assert (totals.worst_swing_kw, totals.daylight_scans, totals.compliant_scans) == (460, 3, 2)
    add(totals, NOON_S + DAY_S, 20)
    assert totals.worst_swing_kw == 20


def test_a_day_saved_without_its_worst_swing_does_not_claim_one():
    totals = Totals.model_validate({"since_s": NOON_S, "until_s": NOON_S + 3600, "daylight_scans": 9})
    add(totals, NOON_S + 10, 50)
    assert totals.worst_swing_kw is None
