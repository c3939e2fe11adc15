"""How a run is priced."""

from typing import Annotated

from plcconfig.parameters import Section, Spec, price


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
