"""Plain arithmetic on a share: running it step by step, and checking it against every constraint."""

from math import ceil, floor

import numpy as np

from plcconfig.errors import OperationError, Problem
from sunkeel.planning.sharing.share import Share, ShareRequest, Shortfall
from sunkeel.series.series import Array

DECIMALS = 6  # as in a share file
_TICKS_PER_KW = 10**DECIMALS
_NOISE = 1e-9


def run_steps(request: ShareRequest, magnitudes_kw: Array, least_kw: Array, most_kw: Array) -> tuple[Array, Array]:
    """Each unit's signed power and its SOC, with the powers on a share file's last decimal.

    No battery passes its rating or SOC limit. Where that or the rounding takes a step's total outside its bounds, the
    batteries that have room make up for it, the busiest first.
    """
    batteries, socs = request.batteries, list(request.socs)
    units_kw, socs_after = np.zeros_like(magnitudes_kw), np.zeros_like(magnitudes_kw)
    wishes = np.rint(np.maximum(magnitudes_kw, 0) * _TICKS_PER_KW).astype(np.int64).T.tolist()
    for t, demand_kw in enumerate(request.demand.values.tolist()):
        room = {}
        for i, unit in batteries.items():
            soc = (
                (socs[i] - unit.soc_min) * unit.efficiency
                if demand_kw > 0
                else (unit.soc_max - socs[i]) / unit.efficiency
            )
            room[i] = floor(min(max(soc, 0) * unit.energy_kwh / request.step_h, unit.power_kw) * _TICKS_PER_KW)
        ticks = {i: min(wishes[t][i], room[i]) for i in batteries}
        total = sum(ticks.values())
        least, most = _ticks_between(least_kw[t], most_kw[t])
        lacking = min(max(total, least), most) - total
        for i in sorted(ticks, key=ticks.__getitem__, reverse=True):
            added = min(max(lacking, -ticks[i]), room[i] - ticks[i])
            lacking -= added
            units_kw[i, t] = p_kw = (ticks[i] + added) * (1 if demand_kw > 0 else -1) / _TICKS_PER_KW
            socs[i] -= batteries[i].drawn_kw(p_kw) * request.step_h / batteries[i].energy_kwh
        socs_after[:, t] = socs
    return units_kw, socs_after


def _ticks_between(least_kw: float, most_kw: float) -> tuple[int, int]:
    """Strictly between if there is room, so that a reader's floating point cannot land outside."""
    least, most = ceil(least_kw * _TICKS_PER_KW + 0.01), floor(most_kw * _TICKS_PER_KW - 0.01)
    if least > most:
        least = most = round((least_kw + most_kw) / 2 * _TICKS_PER_KW)
    return (least if least_kw else 0), most


def shortfalls_of(request: ShareRequest, units_kw: Array) -> tuple[Shortfall, ...]:
    demand = request.demand
    least_kw = (1 - request.project.sharing.delta) * np.abs(demand.values)
    short_kw = least_kw - np.abs(units_kw.sum(axis=0))
    edges = np.flatnonzero(np.diff(short_kw > 0.1 / _TICKS_PER_KW, prepend=False, append=False))
    return tuple(
        Shortfall(
            demand.start_s + first * demand.step_s,
            demand.start_s + end * demand.step_s,
            float(short_kw[first:end].max()),
            float(short_kw[first:end].sum()) * request.step_h,
        )
        for first, end in edges.reshape(-1, 2).tolist()
    )


def final_energy_miss_kwh(request: ShareRequest, socs: Array) -> float:
    """A miss that a share file's SOCs are too coarse to show is none."""
    surplus_kwh, tolerance_kwh = (
        request.stored_kwh(socs[:, -1]) - request.lossless_final_kwh,
        request.final_tolerance_kwh,
    )
    miss_kwh = surplus_kwh - min(max(surplus_kwh, -tolerance_kwh), tolerance_kwh)
    return miss_kwh if request.holds_final_energy and abs(miss_kwh) > 5e-6 * request.capacity_kwh else 0.0


def check_share(request: ShareRequest, share: Share) -> None:
    """Raises OperationError if the share breaks a rule that is never given up."""
    demand_kw, delta = share.demand.values, request.project.sharing.delta
    broken = {
        "the total exceeds the demand by more than δ": np.abs(share.total_kw) > (1 + delta) * np.abs(demand_kw) + 1e-7
    }
    for i, (name, unit) in enumerate(request.project.storage.items()):
        p_kw, soc = share.units_kw[i], share.socs[i]
        drawn_kw = np.where(p_kw > 0, p_kw / unit.efficiency, p_kw * unit.efficiency)
        expected = request.socs[i] - np.cumsum(drawn_kw) * request.step_h / unit.energy_kwh
        broken |= {
            f"{name} exceeds its rating": np.abs(p_kw) > (unit.power_kw if i in request.batteries else 0),
            f"{name} opposes the demand": p_kw * demand_kw < 0,
            f"{name}'s SOC does not follow its power": ~(np.abs(soc - expected) <= _NOISE),
            f"{name} discharges below its SOC range": (p_kw > 0) & (soc < unit.soc_min - _NOISE),
            f"{name} charges above its SOC range": (p_kw < 0) & (soc > unit.soc_max + _NOISE),
        }
    remedy = "Check the project's storage values."
    problems = [Problem(f"share, step {at.argmax() + 1}", cause, remedy) for cause, at in broken.items() if at.any()]
    if problems:
        raise OperationError(*problems)
