"""Episodes to learn from: where they start, with which sizes, and what each step earns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from plcconfig.project import Project
from sunkeel.control.policy import Scales, asked_kw, inputs_of, return_h
from sunkeel.series.series import Array
from sunkeel.studies.sizing.costs import end_of_day_prices, step_rule, swing_kw
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.plants import Plants, Rows
from sunkeel.studies.sizing.sizes import KINDS, largest

_POWER_SHARES = (0.06, 1.0)  # of the most that sizing considers
_DURATION_SHARES = (0.25, 1.5)  # of the duration of the largest unit that it considers
_ABSENT_SHARE = 0.05
_DRILL_STEPS = 120
_RAMP_DRILL_SHARE = 0.4
_RETURN_SHARE = 0.4  # a unit that needs this share of its rating to return in time values a kWh a whole price away
_REWARD_SHARE = 0.2  # of one step of the battery's rating plus the ramp limit, at the highest price: a reward of 1
_RAMP_KNEE = 6.0  # in rewards: a larger ramp penalty counts by its logarithm
_TINY = 1e-12


class Outcome(NamedTuple):
    rewards: Array
    is_midnight: NDArray[np.bool_]
    is_cut_short: NDArray[np.bool_]


class Episodes:
    """An episode is a day, and its rewards add up to minus the day's operating cost.

    With `drills` it is a stretch from a random time and SOC, more often where there are ramps, and rewards are shaped.
    """

    def __init__(self, project: Project, days: Days, count: int, *, drills: bool) -> None:
        self.plants, self._drills = Plants(project, days, count), drills
        self.scales = Scales.of(project, days.step_s, float(np.abs(days.price).max(axis=1).mean()) or 1.0)
        self._largest = largest(project).as_array().reshape(2, 2)
        self._short, self._over = np.array([end_of_day_prices(project, days, kind) for kind in KINDS]).transpose(
            1, 2, 0
        )
        self._ends = np.zeros(count, dtype=np.intp)
        self._start_odds, self._kwh_values = _start_odds(project, days), _mean_until_midnight(days.price)

    def start(self, rows: Rows, random: np.random.Generator) -> None:
        plants, count = self.plants, len(rows)
        ranges = np.log([_POWER_SHARES, _DURATION_SHARES])
        powers, durations = (np.exp(random.uniform(low, high, (count, 2))) for low, high in ranges)
        powers *= random.random((count, 2)) > _ABSENT_SHARE
        sizes = (np.dstack([powers, np.minimum(powers * durations, 1)]) * self._largest).reshape(count, 4)
        if self._drills:
            day, step = np.divmod(np.searchsorted(self._start_odds, random.random(count)), plants.steps)
            plants.start(rows, day, sizes, step, random.uniform(plants.soc_min, plants.soc_max, (count, 2)))
        else:
            plants.start(rows, random.integers(len(plants.days), size=count), sizes)
        self._ends[rows] = plants.step[rows] + (_DRILL_STEPS if self._drills else plants.steps)

    def observations(self) -> NDArray[np.float32]:
        return inputs_of(self.plants.state(), self.scales).astype(np.float32)

    def advance(self, actions: Array) -> Outcome:
        plants, socs_before = self.plants, self.plants.socs
        _, running_cost, ramp_cost, idle_energy_cost = plants.advance(asked_kw(actions, plants.state(), self.scales))
        is_midnight, worth = plants.step == plants.steps, self._stored_worth(plants.socs)
        if self._drills:
            gain = idle_energy_cost - running_cost + worth - self._stored_worth(socs_before)
            size_kw = plants.ratings_kw[:, 0] + self.scales.ramp_limit_kw
            unit = _REWARD_SHARE * size_kw * plants.step_h * self.scales.price
            rewards = gain / unit - _RAMP_KNEE * np.arcsinh(ramp_cost / unit / _RAMP_KNEE)
        else:
            rewards = worth * is_midnight - running_cost - ramp_cost
        return Outcome(rewards, is_midnight, (plants.step == self._ends) & ~is_midnight)

    def _stored_worth(self, socs: Array) -> Array:
        """What these SOCs are worth now, against the starting ones. At midnight it is minus the end-of-day charge.

        A stored kWh is worth the mean price until midnight: less the fuller a unit is, and the less time it has left.
        """
        plants = self.plants
        gained_kwh = (socs - plants.soc_initial) * plants.energies_kwh
        reach_kwh = _RETURN_SHARE * plants.ratings_kw * return_h(plants.step / plants.steps)
        kwh_per_price = reach_kwh / self.scales.price + _TINY
        value = self._kwh_values[plants.day, plants.step % plants.steps][:, None]
        marginal = (value - gained_kwh / kwh_per_price).clip(-self._over[plants.day], self._short[plants.day])
        return np.asarray((marginal * gained_kwh + kwh_per_price * (value - marginal) ** 2 / 2).sum(axis=1))


def _mean_until_midnight(price: Array) -> Array:
    return np.asarray((price[:, ::-1].cumsum(axis=1) / np.arange(1, price.shape[1] + 1))[:, ::-1])


def _start_odds(project: Project, days: Days) -> Array:
    """Cumulative, over every step of every day."""
    rule = step_rule(project, days.step_s)
    is_ramp = swing_kw(days.pv_kw - days.load_kw, rule.window_steps) > rule.limit_kw
    ahead = uniform_filter1d(is_ramp.astype(float), _DRILL_STEPS, mode="constant", origin=-_DRILL_STEPS // 2).clip(0)
    odds = (1 - _RAMP_DRILL_SHARE + _RAMP_DRILL_SHARE * ahead / (ahead.mean() or 1.0)).cumsum()
    return np.asarray(odds / odds[-1])
