"""How batteries share a demand."""

from typing import Annotated, Literal

from plcconfig.parameters import Role, Section, Spec


def _tuned(text: str, low: float | None = None, high: float | None = None) -> Spec:
    return Spec(text, "", low, high, tuned_by=Role.ENGINEER, replans=True)


class Sharing(Section):
    """Sharing a demand profile between batteries."""

    alpha: Annotated[float, _tuned("α: weight of following the demand.", 0, 1)] = 1.0
    beta: Annotated[float, _tuned("β: weight of wear from power.", 0, 1)] = 0.5
    gamma: Annotated[float, _tuned("Weight of wear from the state of charge.", 0, 1)] = 0.5
    delta: Annotated[float, _tuned("δ: how far total power may stray from the demand, as a share of it.", 0, 1)] = 0.35
    final_energy_tolerance: Annotated[
        float,
        _tuned("How far the batteries may end from what lossless ones would hold, as a share of their energy.", 0, 1),
    ] = 0.05
    depth_term: Annotated[
        Literal["soc", "depth"], _tuned("What gamma penalises: 'soc', as published, or 'depth', which is 1 − SOC.")
    ] = "soc"
