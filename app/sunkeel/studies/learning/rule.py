"""A simple rule, to set beside the learned one. It sees the same state, and knows the usual prices."""

import numpy as np

from plcconfig.days import HOUR_S
from plcconfig.project import Project
from sunkeel.control.policy import State
from sunkeel.series.series import Array
from sunkeel.studies.sizing.costs import step_rule
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.plants import Actor
from sunkeel.studies.sizing.sizes import KINDS, unit_of

_RESERVE = 0.1  # of the battery's range, kept at each end for ramps
_CLOSING_H = np.array([0.25, 0.1])  # the time over which each unit closes on its goal
_TINY = 1e-9


def rule_for(project: Project, known: Days) -> Actor:
    """The battery fills below the mean price, covers the load above it, and takes any surplus.

    After the day's last dear hour it returns to its starting SOC, where the supercapacitor always heads. Whatever would
    break the ramp limit goes to the battery as far as its own ramp allows, and the rest to the supercapacitor.
    """
    usual = known.price.mean(axis=0)
    dear = usual.mean() + _TINY
    evening = (np.flatnonzero(usual > dear).max(initial=-1) + 1) / len(usual)
    units = [unit_of(project, kind) for kind in KINDS]
    spans = np.array([unit.soc_max - unit.soc_min for unit in units])
    home = np.array([unit.soc_initial - unit.soc_min for unit in units]) / spans
    limit_kw = step_rule(project, known.step_s).limit_kw
    ramp_share, closing_h = (
        project.sizing.battery.ramp_share * known.step_s / 60,
        _CLOSING_H.clip(known.step_s / HOUR_S),
    )

    def act(state: State) -> Array:
        net_kw, is_dear = state.pv_kw - state.load_kw, state.price > dear
        goals = np.tile(home, (len(net_kw), 1))
        goals[:, 0] = np.where(state.day_share >= evening, home[0], np.where(is_dear, _RESERVE, 1 - _RESERVE))
        battery_kw, supercap_kw = ((state.fills - goals) * spans * state.energies_kwh / closing_h).T
        if known.has_load:
            battery_kw = np.minimum(battery_kw, -net_kw)
        rating_kw, last_kw = state.ratings_kw[:, 0], state.last_kw[:, 0]
        wanted_kw = net_kw + battery_kw.clip(-rating_kw, rating_kw) + supercap_kw
        total_kw = wanted_kw.clip(state.last_pcc_kw - limit_kw, state.last_pcc_kw + limit_kw) - net_kw
        battery_kw = (total_kw - supercap_kw).clip(last_kw - ramp_share * rating_kw, last_kw + ramp_share * rating_kw)
        battery_kw = battery_kw.clip(-rating_kw, rating_kw)
        uncorrected_kw = net_kw + battery_kw + supercap_kw
        supercap_kw = (
            supercap_kw
            + uncorrected_kw.clip(state.last_pcc_kw - limit_kw, state.last_pcc_kw + limit_kw)
            - uncorrected_kw
        )
        return np.column_stack([battery_kw, supercap_kw])

    return act
