"""Many copies of the site, each on its own day and with its own sizes, stepped together."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plcconfig.days import HOUR_S
from plcconfig.project import Project
from sunkeel.control.policy import State
from sunkeel.series.series import Array
from sunkeel.studies.sizing.costs import Operation, export_price, operation_of, step_rule
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.sizes import KINDS, Sizes, offer_of, unit_of

Rows = NDArray[np.intp]
Actor = Callable[[State], Array]  # answers with each unit's power, in kW
_TINY = 1e-12


class Step(NamedTuple):
    delivered_kw: Array
    running_cost: Array  # purchases, surplus and throughput
    ramp_cost: Array
    idle_energy_cost: Array  # purchases and surplus, had there been no storage


class Plants:
    """The simulated units' energy balance, within the ratings, the SOC ranges and the battery's ramp limit.

    Arrays have a row for each plant and, where they are about units, a column for each of KINDS.
    """

    def __init__(self, project: Project, days: Days, count: int) -> None:
        units = [unit_of(project, kind) for kind in KINDS]
        self.days, self.steps, self.step_h = days, days.pv_kw.shape[1], days.step_s / HOUR_S
        self.efficiency, soc_initial, self.soc_min, self.soc_max = np.array(
            [(unit.efficiency, unit.soc_initial, unit.soc_min, unit.soc_max) for unit in units]
        ).T
        self.soc_initial = soc_initial.clip(self.soc_min, self.soc_max)
        self._wear = np.array([offer_of(project, kind).throughput_per_kwh for kind in KINDS])
        self._rule, self._ramp_penalty = step_rule(project, days.step_s), project.sizing.ramp_penalty_per_kwh
        self._ramp_share = project.sizing.battery.ramp_share * days.step_s / 60
        self._net_kw, self._export_price = days.pv_kw - days.load_kw, export_price(project, days)
        self.day, self.step = np.zeros((2, count), dtype=np.intp)
        self.socs, self.ratings_kw, self.energies_kwh, self._last_kw = np.zeros((4, count, 2))
        self._recent_kw = np.zeros((count, self._rule.window_steps))  # PCC power

    def start(self, rows: Rows, day: Rows, sizes: Array, step: Rows | int = 0, socs: Array | None = None) -> None:
        """`sizes` has a row for each of `rows`, in the order of Sizes."""
        self.day[rows], self.step[rows], self._last_kw[rows] = day, step, 0.0
        self.socs[rows] = self.soc_initial if socs is None else socs
        is_there = np.minimum(sizes[:, ::2], sizes[:, 1::2]) > 0
        self.ratings_kw[rows], self.energies_kwh[rows] = sizes[:, ::2] * is_there, sizes[:, 1::2] * is_there
        self._recent_kw[rows] = self._net_kw[day, step][:, None]

    def state(self) -> State:
        days, now = self.days, (self.day, np.minimum(self.step, self.steps - 1))
        fills = (self.socs - self.soc_min) / (self.soc_max - self.soc_min)
        series = days.pv_kw[now], days.load_kw[now], days.price[now], self._recent_kw[:, -1]
        units = fills, (self.socs - self.soc_initial) * self.energies_kwh, self._last_kw
        return State(*series, self.step / self.steps, *units, self.ratings_kw, self.energies_kwh)

    def advance(self, asked_kw: Array) -> Step:
        """Prices the step as `operation_of` prices a day, less the charge at its end."""
        net_kw = self._net_kw[now := (self.day, self.step)]
        self._last_kw = power_kw = asked_kw.clip(*self._limits_kw())
        drawn_kw = np.where(power_kw > 0, power_kw / self.efficiency, power_kw * self.efficiency)
        self.socs = self.socs - drawn_kw * self.step_h / (self.energies_kwh + _TINY)

        pcc_kw = net_kw + power_kw.sum(axis=1)
        recent_kw = np.where(self.step[:, None] == 0, pcc_kw[:, None], self._recent_kw)
        window_kw = np.column_stack([recent_kw, pcc_kw])
        excess_kw = np.maximum(np.ptp(window_kw, axis=1) - self._rule.limit_kw, 0)
        both_kw = np.array([pcc_kw, net_kw])
        energy, idle_energy = -both_kw * np.where(both_kw > 0, self._export_price[now], self.days.price[now])
        rates = energy + np.abs(power_kw) @ self._wear, self._ramp_penalty * excess_kw, idle_energy
        self._recent_kw, self.step = window_kw[:, 1:], self.step + 1
        return Step(power_kw, *(rate * self.step_h for rate in rates))

    def _limits_kw(self) -> tuple[Array, Array]:
        kw_per_soc = self.energies_kwh / self.step_h
        out_kw = np.maximum(self.socs - self.soc_min, 0) * kw_per_soc * self.efficiency
        in_kw = np.maximum(self.soc_max - self.socs, 0) * kw_per_soc / self.efficiency
        ramp_kw, last_kw = self._ramp_share * self.ratings_kw[:, 0], self._last_kw[:, 0]
        out_kw[:, 0], in_kw[:, 0] = _stoppable_kw(np.stack([out_kw[:, 0], in_kw[:, 0]]), ramp_kw)
        low_kw, high_kw = -np.minimum(in_kw, self.ratings_kw), np.minimum(out_kw, self.ratings_kw)
        reach_kw = np.array([last_kw - ramp_kw, last_kw + ramp_kw])
        low_kw[:, 0], high_kw[:, 0] = reach_kw.clip(low_kw[:, 0], high_kw[:, 0])
        return low_kw, high_kw


def _stoppable_kw(room_kw: Array, ramp_kw: Array) -> Array:
    """The most power p for which p + (p − ramp) + (p − 2·ramp) + … fits in what one step at `room_kw` would use."""
    steps = np.maximum(np.ceil(np.sqrt(0.25 + 2 * room_kw / (ramp_kw + _TINY)) - 0.5), 1)
    return np.asarray(room_kw / steps + ramp_kw * (steps - 1) / 2)


def delivered_kw(project: Project, sizes: Sizes, days: Days, actor: Actor) -> Array:
    """As [kind, day, step]."""
    plants, every = Plants(project, days, len(days)), np.arange(len(days))
    plants.start(every, every, np.tile(sizes.as_array(), (len(days), 1)))
    return np.array([plants.advance(actor(plants.state())).delivered_kw for _ in range(plants.steps)]).T


def operated(project: Project, sizes: Sizes, days: Days, actor: Actor) -> Operation:
    battery_kw, supercap_kw = delivered_kw(project, sizes, days, actor)
    return operation_of(project, sizes, days, battery_kw, supercap_kw, np.zeros_like(battery_kw))
