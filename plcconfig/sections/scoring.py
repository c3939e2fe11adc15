"""How a run is judged and priced."""

from typing import Annotated

from plcconfig.parameters import Section, Spec, price


class Scoring(Section):
    """How ramp compliance is judged, and how cycles are counted."""

    window_s: Annotated[
        float | None,
        Spec(
            "The window that ramps are judged over, to the nearest scan. Unset: control.ramp_window_s.",
            "s", 0.05, 3600, automatic=lambda project: project.control.ramp_window_s,
        ),
    ] = None  # fmt: skip
    limit_kw: Annotated[
        float | None,
        Spec(
            "Most that PCC power may move within that window. Unset: control.ramp_limit_kw.",
            "kW", 0.001, 1e7, automatic=lambda project: project.control.ramp_limit_kw,
        ),
    ] = None  # fmt: skip
    tolerance: Annotated[float, Spec("A ramp over the limit by up to this share of it complies.", "", 0, 1)] = 0.01
    daylight_share: Annotated[
        float, Spec("A scan is judged if available power is above this share of the PV rating.", "", 0, 1)
    ] = 0.01
    cycle_gate_soc: Annotated[float, Spec("A smaller reversal of SOC is jitter, not a cycle.", "", 0, 0.5)] = 0.002


class Economics(Section):
    """Prices and lifetimes for the net profit. The defaults are those of Ma et al., 2019."""

    currency: Annotated[str, Spec("What the prices are in; shown on reports.")] = "USD"
    life_years: Annotated[int, Spec("The years that the profit covers.", "years", 1, 100)] = 25
    discount_rate: Annotated[float, Spec("Yearly discount rate.", "", 0, 1)] = 0.02
    upkeep_share: Annotated[float, Spec("Yearly upkeep, as a share of the investment.", "", 0, 1)] = 0.005
    sale_per_kwh: Annotated[float, price("Paid for energy delivered.")] = 0.13
    fine_per_kwh: Annotated[float, price("Fine for ramp excess.")] = 1.3
    pv_per_kw: Annotated[float, price("Price of the PV plant.")] = 1150.0
    converter_per_kw: Annotated[float, price("Price of a storage unit's converter.")] = 105.0
    battery_per_kwh: Annotated[float, price("Price of a battery.")] = 570.0
    battery_life_years: Annotated[float, Spec("A battery is replaced at this age.", "years", 0.1, 100)] = 10.0
    battery_life_cycles: Annotated[float, Spec("Or after this many depth-weighted cycles.", "", 1, 1e9)] = 3000.0
    battery_depth_exponent: Annotated[
        float, Spec("A battery's cycle counts as its depth to this power.", "", 0.5, 3)
    ] = 0.976
    supercap_per_kwh: Annotated[float, price("Price of a supercapacitor.")] = 5800.0
    supercap_life_years: Annotated[float, Spec("A supercapacitor is replaced at this age.", "years", 0.1, 100)] = 10.0
    supercap_life_cycles: Annotated[float, Spec("Or after this many equivalent cycles.", "", 1, 1e9)] = 50_000.0
