"""One day of operation as a linear programme in Pyomo.

It is built once for all days and sizes: the day's data and the sizes come in later, as bounds and prices of variables.
"""

import pyomo.core as pyo

from plcconfig.days import DAY_S, HOUR_S


def day_model(step_s: float, window_steps: int, efficiencies: dict[str, float]) -> pyo.ConcreteModel:
    """`efficiencies` names the units that are present. Stored energy counts from its level at midnight."""
    steps, step_h = range(round(DAY_S / step_s)), step_s / HOUR_S
    model = pyo.ConcreteModel()
    for name in ("net_pv_kw", "curtailed_kw", "bought_kw", "exported_kw", "allowed_kw", "rise_kw", "fall_kw"):
        model.add_component(name, pyo.Var(steps))
    delivered_kw = {}
    for kind, efficiency in efficiencies.items():
        unit = pyo.Block(concrete=True)
        model.add_component(kind, unit)
        delivered_kw[kind] = _add_unit(unit, steps, step_h, efficiency)
    if "battery" in efficiencies:
        unit, power_kw = model.battery, delivered_kw["battery"]
        unit.change_kw = pyo.Var(steps)
        unit.ramp = pyo.Constraint(steps[1:], rule=lambda _, t: unit.change_kw[t] == power_kw[t] - power_kw[t - 1])
    pcc_kw = [model.exported_kw[t] - model.bought_kw[t] for t in steps]
    own_kw = [model.net_pv_kw[t] - model.curtailed_kw[t] + sum(kw[t] for kw in delivered_kw.values()) for t in steps]
    model.balance = pyo.Constraint(steps, rule=lambda _, t: pcc_kw[t] == own_kw[t])
    _add_ramp_rule(model, pcc_kw, window_steps)
    return model


def _add_unit(unit: pyo.Block, steps: range, step_h: float, efficiency: float) -> list[pyo.Expression]:
    unit.charge_kw, unit.discharge_kw, unit.stored_kwh = pyo.Var(steps), pyo.Var(steps), pyo.Var(steps)
    unit.short_kwh, unit.over_kwh = pyo.Var(), pyo.Var()

    def stores(_: pyo.Block, t: int) -> pyo.Expression:
        gained_kwh = step_h * (efficiency * unit.charge_kw[t] - unit.discharge_kw[t] / efficiency)
        return unit.stored_kwh[t] == (unit.stored_kwh[t - 1] if t else 0) + gained_kwh

    unit.energy = pyo.Constraint(steps, rule=stores)
    unit.end_of_day = pyo.Constraint(expr=unit.stored_kwh[steps[-1]] == unit.over_kwh - unit.short_kwh)
    return [unit.discharge_kw[t] - unit.charge_kw[t] for t in steps]


def _add_ramp_rule(model: pyo.ConcreteModel, pcc_kw: list[pyo.Expression], window_steps: int) -> None:
    """Movement beyond `allowed_kw` is excess: `rise_kw` or `fall_kw`."""
    model.ramp = pyo.ConstraintList()
    steps = range(1, len(pcc_kw))
    if window_steps == 1:  # one equation does, and solves faster
        for t in steps:
            model.ramp.add(pcc_kw[t] - pcc_kw[t - 1] == model.allowed_kw[t] + model.rise_kw[t] - model.fall_kw[t])
        return
    model.lowest_kw = pyo.Var(steps)
    for t in steps:
        for power_kw in pcc_kw[max(t - window_steps, 0) : t + 1]:
            model.ramp.add(model.lowest_kw[t] <= power_kw)
            model.ramp.add(power_kw <= model.lowest_kw[t] + model.allowed_kw[t] + model.rise_kw[t])
