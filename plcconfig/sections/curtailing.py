"""Settings of strategy `curtailing`."""

from typing import Annotated

from plcconfig.parameters import Role, Section, Spec


class Curtailing(Section):
    """Strategy `curtailing`."""

    loss_weight: Annotated[
        float,
        Spec("λ: weight of losses against keeping the supercapacitor half full.", "", 0, 1, tuned_by=Role.ENGINEER),
    ] = 0.7
    recharge_soc: Annotated[
        float, Spec("Between ramps, a unit below this SOC is recharged to it.", "", 0, 1, tuned_by=Role.ENGINEER)
    ] = 0.3
    curtailment: Annotated[
        bool, Spec("Whether PV is curtailed when storage cannot absorb a rise.", tuned_by=Role.ENGINEER)
    ] = True
    soc_correction: Annotated[bool, Spec("Whether low units are recharged between ramps.", tuned_by=Role.ENGINEER)] = (
        True
    )
