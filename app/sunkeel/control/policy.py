"""A learned operating policy: what it sees, and the small network that answers. It needs NumPy alone.

Arrays have a row for each plant, so that many days run at once. Pairs are the battery's, then the supercapacitor's.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plcconfig.project import Project

Floats = NDArray[np.float64]

ACTIONS = ("battery", "supercap")
INPUTS = (
    *("pv", "load", "price", "last_pcc", "change", "day_share", "day_sine", "day_cosine"),
    *(f"{kind}_{name}" for name in ("fill", "last", "power", "duration", "return") for kind in ACTIONS),
    *(f"{kind}_{name}" for name in ("deficit", "need") for kind in ACTIONS),
)
INPUT_LIMIT = 4.0
_USUAL_DURATIONS_H = np.array([3.0, 0.05])
_RETURN_H = np.array([24.0, 0.15])
_TINY = 1e-9


class State(NamedTuple):
    pv_kw: Floats
    load_kw: Floats
    price: Floats
    last_pcc_kw: Floats  # one step ago
    day_share: Floats  # 0 at midnight, and 1 at the next
    fills: Floats  # [plant, 2]: 0 at the lowest SOC, and 1 at the highest
    gained_kwh: Floats  # [plant, 2], as are the rest: stored energy above that at the starting SOC
    last_kw: Floats
    ratings_kw: Floats
    energies_kwh: Floats


class Scales(NamedTuple):
    pv_rating_kw: float
    ramp_limit_kw: float  # in one step
    battery_ramp_share: float  # of its rating, in one step
    price: float

    @classmethod
    def of(cls, project: Project, step_s: float, price: float) -> "Scales":
        ramp_share = min(project.sizing.battery.ramp_share * step_s / 60, 2.0)
        return cls(project.pv.rating_kw, project.control.ramp_kw_per_s * step_s, ramp_share, price)


def return_h(day_share: Floats) -> Floats:
    """The time that each unit has to regain its starting SOC: the battery until midnight, the other a few minutes."""
    return np.asarray(np.minimum(24 * (1 - day_share[:, None]), _RETURN_H))


def asked_kw(actions: Floats, state: State, scales: Scales) -> Floats:
    """Actions from −1 to 1 span what the battery's ramp limit allows from its last power, and the other's rating."""
    return np.asarray(state.last_kw * (1, 0) + actions * state.ratings_kw * (scales.battery_ramp_share, 1))


def inputs_of(state: State, scales: Scales) -> Floats:
    """In the order of INPUTS, and each of about unit size. Change, deficit and need are those if all actions were 0."""
    ratings_kw, limit_kw, angle = state.ratings_kw + _TINY, scales.ramp_limit_kw, 2 * np.pi * state.day_share
    net_kw, spans_kw = state.pv_kw - state.load_kw + state.last_kw[:, 0], ratings_kw * (scales.battery_ramp_share, 1)
    fall_kw = state.last_pcc_kw - net_kw
    need_kw = fall_kw - fall_kw.clip(-limit_kw, limit_kw)
    per_kw = 3 / scales.pv_rating_kw
    columns = (
        state.pv_kw * per_kw - 1,
        state.load_kw * per_kw - 1,
        4 * state.price / scales.price - 2,
        state.last_pcc_kw * per_kw,
        fall_kw / limit_kw,
        4 * state.day_share - 2,
        np.sin(angle),
        np.cos(angle),
        4 * state.fills - 2,
        2 * state.last_kw / ratings_kw,
        state.ratings_kw * per_kw,
        state.energies_kwh / ratings_kw / _USUAL_DURATIONS_H - 1,
        4 * state.gained_kwh / (ratings_kw * return_h(state.day_share) + _TINY),
        (-net_kw[:, None] / spans_kw).clip(-2, 2),
        2 * need_kw[:, None] / spans_kw,
    )
    return np.column_stack(columns).clip(-INPUT_LIMIT, INPUT_LIMIT)


@dataclass(frozen=True, eq=False)
class Policy:
    """Layers of (weights, biases), with ReLU between them and tanh after the last."""

    layers: tuple[tuple[Floats, Floats], ...]
    step_s: float
    price_scale: float

    def act(self, inputs: Floats) -> Floats:
        for weights, biases in self.layers[:-1]:
            inputs = np.maximum(inputs @ weights + biases, 0)
        weights, biases = self.layers[-1]
        return np.tanh(inputs @ weights + biases)

    def powers_kw(self, project: Project, state: State) -> Floats:
        scales = Scales.of(project, self.step_s, self.price_scale)
        return asked_kw(self.act(inputs_of(state, scales)), state, scales)

    def __eq__(self, other: object) -> bool:
        """By value, so that a project equals itself when it is read again."""
        return isinstance(other, Policy) and self._values() == other._values()

    def _values(self) -> list[object]:
        return [self.step_s, self.price_scale, *(array.tolist() for layer in self.layers for array in layer)]
