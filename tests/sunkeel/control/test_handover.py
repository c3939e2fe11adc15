from plcconfig.signals import Measurement
from sunkeel.control.handover import Handover
from sunkeel.control.strategy import Envelope
from tests.support import utility


def test_a_handover_from_above_the_export_limit_goes_on_from_that_limit():
    seen = Measurement(0, 6600, 6600, 6600, 0, 1, 50, ())
    handover = Handover(utility(), seen)
    envelopes = [handover.step(seen, Envelope(high_kw=5700), 5000, 0)[0] for _ in range(2)]
    # Half of 100 kW in 10 s is 5 kW a scan.
    assert [(each.low_kw, each.high_kw) for each in envelopes] == [(5695, 5695), (5690, 5690)]
