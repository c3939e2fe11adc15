"""The batteries' rules for one period, on voltages that move in line with power (Chen et al. 2018, section 3.2).

`slopes` are voltage sensitivities in pu per kW, as [unit, bus].
"""

from typing import NamedTuple

import numpy as np

from sunkeel.series.series import Array

_LEAST_SLOPE = 1e-10  # below this a sensitivity is the solver's rounding
_LEAST_KW = 1e-6
_LEAST_MERIT = 1e-9  # a battery with no life left comes last, but still comes
_MOVES_PER_UNIT = 20


class Band(NamedTuple):
    low_pu: float
    high_pu: float
    margin_pu: float

    def holds(self, voltages_pu: Array) -> bool:
        return bool(self.low_pu <= voltages_pu.min() and voltages_pu.max() <= self.high_pu)

    def aims(self, directions: Array) -> Array:
        """Where each voltage should stop, if it rises or if it falls."""
        return np.where(directions > 0, self.high_pu - self.margin_pu, self.low_pu + self.margin_pu)


class Offers(NamedTuple):
    """For each unit: the powers that it can hold for the period, and its remaining life over its cost."""

    lowest_kw: Array
    highest_kw: Array
    merit: Array


def regulate(voltages_pu: Array, slopes: Array, p_kw: Array, offers: Offers, band: Band) -> Array:
    """The powers, moved on from `p_kw` until no bus is out of limits or no unit can help."""
    p_kw, merit = p_kw.copy(), np.maximum(offers.merit, _LEAST_MERIT)
    for _ in range(_MOVES_PER_UNIT * len(p_kw)):
        under_pu, over_pu = band.low_pu - voltages_pu, voltages_pu - band.high_pu
        sides = [(1, under_pu, offers.highest_kw), (-1, over_pu, offers.lowest_kw)]
        for direction, beyond_pu, limits_kw in sides if under_pu.max() > over_pu.max() else reversed(sides):
            if not (is_out := beyond_pu > 0).any():
                continue
            weights = beyond_pu[is_out] / beyond_pu[is_out].sum()
            slope = slopes[:, is_out] @ weights
            room_kw = direction * (limits_kw - p_kw)
            ranks = merit * slope * slope * ((room_kw > _LEAST_KW) & (slope > _LEAST_SLOPE))
            if ranks[best := ranks.argmax()] > 0:
                wanted_kw = (beyond_pu[is_out] @ weights + band.margin_pu) / slope[best]
                move_kw = direction * min(wanted_kw, room_kw[best])
                p_kw[best] += move_kw
                voltages_pu = voltages_pu + move_kw * slopes[best]
                break
        else:
            break
    return p_kw


def trade(voltages_pu: Array, slopes: Array, direction: int, offers: Offers, band: Band) -> Array:
    """All the power in one direction that the voltage margins allow, from the least sensitive unit first."""
    limits_kw = np.maximum(offers.highest_kw if direction > 0 else -offers.lowest_kw, 0)
    p_kw = np.zeros(len(limits_kw))
    if not limits_kw.any():
        return p_kw
    slope = slopes.mean(axis=1)
    insensitivity = 1 - (slope - slope.min()) / (slope.max() - slope.min() or 1)
    for unit in np.argsort(-offers.merit * insensitivity, kind="stable"):
        if limits_kw[unit] > _LEAST_KW:
            moves_pu = direction * slopes[unit]
            p_kw[unit] = direction * (size_kw := min(limits_kw[unit], headroom(voltages_pu, moves_pu, band)))
            voltages_pu = voltages_pu + size_kw * moves_pu
    return p_kw


def headroom(voltages_pu: Array, moves_pu: Array, band: Band) -> float:
    """How many times the voltages can make these moves before one comes within the margin of a limit."""
    moving = np.abs(moves_pu) > _LEAST_SLOPE
    moves_pu = moves_pu[moving]
    return max(float(((band.aims(moves_pu) - voltages_pu[moving]) / moves_pu).min(initial=np.inf)), 0.0)


def trade_directions(prices: Array, round_trip: float) -> Array:
    """-1 in the lowest third of a day's price range and 1 in the highest, if that spread pays for the losses."""
    third = (prices.max() - prices.min()) / 3
    is_low, is_high = prices <= prices.min() + third, prices >= prices.max() - third
    pays = third > 0 and round_trip * prices[is_high].mean() > prices[is_low].mean()
    return np.asarray(pays * (1.0 * is_high - is_low))
