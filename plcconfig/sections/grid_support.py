"""What the grid operator may ask of the plant. Each function is off until it is switched on."""

from typing import Annotated, Literal

from plcconfig.parameters import Role, Section, Spec

NO_LIMIT_KW = 1e7


def _setting(
    text: str, unit: str = "", low: float | None = None, high: float | None = None, above: str | None = None
) -> Spec:
    return Spec(text, unit, low, high, above, tuned_by=Role.ENGINEER)


def _order(
    text: str, unit: str = "", low: float | None = None, high: float | None = None, replans: bool = False
) -> Spec:
    return Spec(text, unit, low, high, tuned_by=Role.OPERATOR, replans=replans)


class GridSupport(Section):
    """Grid support. It holds under every strategy."""

    export_limit_kw: Annotated[
        float | None,
        Spec(
            "The grid operator's limit on active power. Unset: none.",
            "kW", 0, NO_LIMIT_KW, tuned_by=Role.OPERATOR, replans=True, automatic=lambda _: NO_LIMIT_KW,
        ),
    ] = None  # fmt: skip
    reactive_mode: Annotated[
        Literal["strategy", "fixed", "power-factor", "volt-var"], _order("What sets reactive power.")
    ] = "strategy"
    reactive_kvar: Annotated[float, _order("For mode fixed; positive is delivered.", "kvar", -1e7, 1e7)] = 0.0
    power_factor: Annotated[float, _order("For mode power-factor.", "", 0.1, 1)] = 1.0
    power_factor_absorbs: Annotated[bool, _order("Whether that mode absorbs reactive power, or delivers it.")] = True
    volt_var_v1_pu: Annotated[float, _setting("Volt-var delivers its most below this.", "pu", 0.5, 1.5)] = 0.92
    volt_var_v2_pu: Annotated[float, _setting("Its dead band begins here.", "pu", 0.5, 1.5, "volt_var_v1_pu")] = 0.98
    volt_var_v3_pu: Annotated[float, _setting("Its dead band ends here.", "pu", 0.5, 1.5, "volt_var_v2_pu")] = 1.02
    volt_var_v4_pu: Annotated[float, _setting("It absorbs its most above this.", "pu", 0.5, 1.5, "volt_var_v3_pu")] = (
        1.08
    )
    volt_var_share: Annotated[float, _setting("That most, as a share of the PV rating.", "", 0, 1)] = 0.44
    volt_watt: Annotated[bool, _setting("Whether high voltage cuts active power.")] = False
    volt_watt_start_pu: Annotated[float, _setting("The cut begins here.", "pu", 1, 1.5)] = 1.06
    volt_watt_end_pu: Annotated[float, _setting("Export is zero here.", "pu", 1, 1.5, "volt_watt_start_pu")] = 1.10
    voltage_response_s: Annotated[
        float, _setting("Time constant of volt-var and volt-watt. Too short a one oscillates.", "s", 0, 600)
    ] = 10.0
    over_frequency: Annotated[bool, _setting("Whether high frequency cuts active power.")] = False
    under_frequency: Annotated[bool, _setting("Whether low frequency raises active power.")] = False
    droop: Annotated[float, _setting("Share of nominal frequency that moves the whole PV rating.", "", 0.005, 0.2)] = (
        0.05
    )
    deadband_hz: Annotated[
        float | None,
        Spec(
            "Droop begins this far from nominal. Unset: 0.2 at 50 Hz, and 0.036 at 60 Hz.",
            "Hz", 0, 5, tuned_by=Role.ENGINEER, automatic=lambda project: project.frequency_deadband_hz,
        ),
    ] = None  # fmt: skip
