"""The day plan."""

from typing import Annotated

from plcconfig.parameters import Role, Section, Spec


def _planning(text: str, low: float, high: float) -> Spec:
    return Spec(text, "", low, high, tuned_by=Role.ENGINEER, replans=True)


class Schedule(Section):
    """Level 1: the day plan, in periods of 15 minutes."""

    enabled: Annotated[bool, Spec("Whether the plant has a day plan at all.")] = True
    alpha: Annotated[float, _planning("α: weight of the day's peak apparent power.", 0, 1)] = 0.75
    beta: Annotated[float, _planning("β: weight of storage wear.", 0, 1)] = 0.25
    grid_share: Annotated[float, _planning("Share of the rated current that the plan may use.", 0.1, 1)] = 0.8
    storage_share: Annotated[float, _planning("Share of each unit's rating that the plan may use.", 0, 1)] = 1.0
    final_soc_tolerance: Annotated[
        float, _planning("How far the day may end from soc_initial, as a share of it.", 0, 1)
    ] = 0.05
    solver: Annotated[str, Spec("'bundled', 'idaes', or the path of an Ipopt executable.")] = "bundled"
    timeout_s: Annotated[float, Spec("A solve that takes longer is killed.", "s", 0.1, 3600)] = 30.0
