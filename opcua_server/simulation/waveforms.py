"""Power within one scan. The scan is cut into equal ticks, and a waveform has the mean of each."""

from math import ceil
from typing import NamedTuple

Waveform = list[float]

_LONGEST_TICK_S = 0.1


class Waveforms(NamedTuple):
    available_kw: Waveform
    pv_kw: Waveform
    q_kvar: Waveform
    units_kw: list[Waveform]


def ticks_in(scan_s: float) -> int:
    return ceil(round(scan_s / _LONGEST_TICK_S, 6))
