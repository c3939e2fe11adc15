"""What clients see of dispatch: its tags at each scan, and its part of the plan's document."""

from math import nan

from plcconfig.project import Project
from plcconfig.signals import Measurement, Quality, Sample
from sunkeel.planning.sharing.dispatcher import Dispatcher
from sunkeel.protocol.messages import DispatchView

_ABSENT = Sample(nan, Quality.NOT_WRITTEN)


def dispatch_tags(
    project: Project, dispatcher: Dispatcher, time_s: float, seen: Measurement | None
) -> dict[str, Sample]:
    """The shortfall comes from delivered power, so it also shows a demand that a mode or a limit overrides."""
    demand_kw, shares_kw = dispatcher.demand.kw_at(time_s), dispatcher.shares_kw(time_s)
    delivered = Sample(sum(unit.p_kw for unit in seen.units)) if seen else Sample(nan, Quality.BAD)
    shortfall = Sample(0.0)
    if demand_kw is not None:
        beyond_kw = abs(demand_kw - delivered.value) - project.sharing.delta * abs(demand_kw)
        shortfall = Sample(max(beyond_kw, 0.0)) if seen else delivered
    return {
        "dispatch.active": Sample(dispatcher.is_on and demand_kw is not None),
        "dispatch.demand_kw": _ABSENT if demand_kw is None else Sample(demand_kw),
        "dispatch.delivered_kw": delivered,
        "dispatch.shortfall_kw": shortfall,
        **{
            f"{name}.share_kw": Sample(shares_kw[index]) if shares_kw else _ABSENT
            for index, name in enumerate(project.storage)
        },
    }


def dispatch_view(dispatcher: Dispatcher) -> DispatchView | None:
    if not dispatcher.is_on:
        return None
    spans_s = [(profile.start_s, end_s) for profile, end_s in dispatcher.demand.spans()]
    if (share := dispatcher.share) is None:
        return DispatchView(spans_s=spans_s)
    return DispatchView(
        spans_s=spans_s,
        edges_s=[*share.demand.times_s.tolist(), share.demand.end_s],
        columns={name: column.tolist() for name, column in share.columns().items()},
        shortfalls=list(share.shortfalls),
    )
