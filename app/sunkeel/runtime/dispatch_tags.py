"""The tags of dispatch."""

from math import nan

from plcconfig.project import Project
from plcconfig.signals import Measurement, Quality, Sample
from sunkeel.planning.sharing.dispatcher import Dispatcher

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
