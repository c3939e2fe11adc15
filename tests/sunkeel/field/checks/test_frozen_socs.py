import pytest

from plcconfig.signals import Sample
from sunkeel.field.checks.frozen_socs import FrozenSocs
from tests.support import utility


def scan(watch, soc, p_kw):
    values = {"supercap.soc": soc, "supercap.p_kw": p_kw, "battery.soc": 0.5, "battery.p_kw": 0.0}
    return watch.update({tag: Sample(value) for tag, value in values.items()})


def test_it_is_frozen_once_five_per_cent_have_gone_unreported_and_until_it_moves():
    # 980 kW draw 1,000 kW from the pack, so 5% of 250 kWh are gone in 45 s.
    watch = FrozenSocs(utility())
    assert not any(scan(watch, 0.6, 980) for _ in range(45))
    assert [scan(watch, 0.6, 980) for _ in range(2)][-1] == {"supercap.soc"}
    assert scan(watch, 0.6, 0) == {"supercap.soc"}
    assert scan(watch, 0.55, 0) == set()


@pytest.mark.parametrize(
    "reading",
    [
        lambda second: (round(0.9 - second / 900, 2), 980),
        lambda second: (0.6, -50),
        lambda second: (0.6, 980 if second % 2 else -1020),
    ],
    ids=["whole per cents", "a trickle", "to and fro"],
)
def test_a_healthy_reading_is_not(reading):
    watch = FrozenSocs(utility())
    assert not any(scan(watch, *reading(second)) for second in range(2000) if reading(second)[0] > 0)
