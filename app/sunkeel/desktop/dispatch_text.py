"""Dispatch in an operator's words. No Qt here."""

from functools import partial

from sunkeel.desktop.value_text import good_value, number_text, reading_text, time_text
from sunkeel.protocol.client import Snapshot
from sunkeel.protocol.plan import DispatchView

_NOTICEABLE_SHARE = 0.01  # of the units' joint rating


def following_text(snapshot: Snapshot) -> str:
    """For while a demand is in force."""
    project = snapshot.project
    demand, delivered = (reading_text(snapshot, f"dispatch.{name}_kw") for name in ("demand", "delivered"))
    if is_short(snapshot):
        return f"Not meeting the grid operator's demand of {demand}: storage delivers {delivered}."
    band = f"{100 * project.sharing.delta:g} %"
    return f"Following the grid operator's demand of {demand} within {band}: storage delivers {delivered}."


def is_short(snapshot: Snapshot) -> bool:
    rating_kw = sum(unit.power_kw for unit in snapshot.project.units)
    return (good_value(snapshot, "dispatch.shortfall_kw") or 0) > _NOTICEABLE_SHARE * rating_kw


def outlook_text(snapshot: Snapshot, view: DispatchView) -> str:
    project, now_s = snapshot.project, snapshot.time_s or 0.0
    when = partial(time_text, project, pattern="%a %H:%M")
    failure = f"Sharing failed: {snapshot.plan.failure} " if snapshot.plan.failure else ""
    if not (spans_s := [span for span in view.spans_s if span[1] > now_s]):
        return "There is no demand. Until one comes, storage smooths PV."
    if now_s < spans_s[0][0]:
        text = f"The next demand begins on {when(spans_s[0][0])}. Until then, storage smooths PV."
    else:
        text = f"{following_text(snapshot)} The profile ends on {when(spans_s[0][1])}."
        if not view.edges_s:
            text += " Until its shares are solved, it is split by cost of wear."
    if coming := [shortfall for shortfall in view.shortfalls if shortfall.to_s > now_s]:
        worst = number_text(project, "dispatch.shortfall_kw", max(shortfall.worst_kw for shortfall in coming))
        span = f"between {when(max(coming[0].from_s, now_s))} and {when(coming[-1].to_s)}"
        text += f" The batteries will fall short by up to {worst} {span}."
    return failure + text
