"""Runs the batteries through a day: the rules choose powers, and a power flow checks each choice."""

from typing import NamedTuple

import numpy as np

from sunkeel.series.series import Array
from sunkeel.studies.feeder.fleet import Fleet
from sunkeel.studies.feeder.flow import Flows, NoSolution, PowerFlow
from sunkeel.studies.feeder.rules import Band, Offers, headroom, regulate, trade

_ROUNDS = 8


class Dispatched(NamedTuple):
    """Each has a row for every period."""

    voltages_pu: Array
    grid_kw: Array
    units_kw: Array  # the batteries, then the PV sites after curtailment
    soc: Array
    life: Array


class _State(NamedTuple):
    """One period as the power flow last found it."""

    load_share: float
    units_kw: Array
    voltages_pu: Array
    grid_kw: float


class Dispatcher:
    """The flow's units are the fleet's batteries, then the PV sites."""

    def __init__(self, flow: PowerFlow, fleet: Fleet, band: Band, *, curtail: bool) -> None:
        self._flow, self._fleet, self._band, self._curtail = flow, fleet, band, curtail
        self._batteries, self._sites = slice(len(fleet.soc)), slice(len(fleet.soc), None)

    def flows_at_rest(self, load_shares: Array, pv_kw: Array) -> tuple[Array, Flows]:
        units_kw = np.hstack([np.zeros((len(pv_kw), len(self._fleet.soc))), pv_kw])
        return units_kw, self._flow.solve(load_shares, units_kw)

    def run(self, load_shares: Array, pv_kw: Array, trade_directions: Array) -> Dispatched:
        units_kw, (voltages_pu, grid_kw) = self.flows_at_rest(load_shares, pv_kw)
        slopes = self._flow.sensitivities(load_shares, units_kw, voltages_pu, self._batteries)
        soc, life = np.empty((2, len(pv_kw), len(self._fleet.soc)))
        for row, direction in enumerate(trade_directions.tolist()):
            state = _State(load_shares[row], units_kw[row], voltages_pu[row], grid_kw[row])
            try:
                if not self._band.holds(state.voltages_pu):
                    state = self._regulated(state, slopes[row])
                elif direction:
                    state = self._traded(state, slopes[row], int(direction))
            except NoSolution:
                raise NoSolution(row) from None
            _, units_kw[row], voltages_pu[row], grid_kw[row] = state
            self._fleet.run_period(state.units_kw[self._batteries])
            soc[row], life[row] = self._fleet.soc, self._fleet.life
        return Dispatched(voltages_pu, grid_kw, units_kw, soc, life)

    def _regulated(self, state: _State, slopes: Array) -> _State:
        state = self._cleared(state, self._batteries, slopes, self._fleet.offers(to_trade=False))
        if self._curtail and state.voltages_pu.max() > self._band.high_pu:
            pv_kw = state.units_kw[self._sites]
            rows = np.array([state.load_share]), state.units_kw[None], state.voltages_pu[None]
            [slopes] = self._flow.sensitivities(*rows, self._sites)
            state = self._cleared(state, self._sites, slopes, Offers(np.minimum(pv_kw, 0), pv_kw, np.ones(len(pv_kw))))
        return state

    def _cleared(self, state: _State, units: slice, slopes: Array, offers: Offers) -> _State:
        for _ in range(_ROUNDS):
            p_kw = regulate(state.voltages_pu, slopes, state.units_kw[units], offers, self._band)
            if np.array_equal(p_kw, state.units_kw[units]):
                break
            state = self._with(state, units, p_kw)
        return state

    def _traded(self, rest: _State, slopes: Array, direction: int) -> _State:
        p_kw = trade(rest.voltages_pu, slopes, direction, self._fleet.offers(to_trade=True), self._band)
        for _ in range(_ROUNDS):
            if not p_kw.any():
                break
            if self._band.holds((state := self._with(rest, self._batteries, p_kw)).voltages_pu):
                return state
            # Voltage falls faster than its sensitivity says, so scale back by what the flow found.
            p_kw = p_kw * headroom(rest.voltages_pu, state.voltages_pu - rest.voltages_pu, self._band)
        return rest

    def _with(self, state: _State, units: slice, p_kw: Array) -> _State:
        units_kw = state.units_kw.copy()
        units_kw[units] = p_kw
        [voltages_pu], [grid_kw] = self._flow.solve(np.array([state.load_share]), units_kw[None])
        return _State(state.load_share, units_kw, voltages_pu, grid_kw)
