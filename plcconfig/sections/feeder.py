"""A distribution feeder with its loads, PV sites and batteries, for the feeder study."""

from dataclasses import replace
from typing import Annotated, Any, cast

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from plcconfig.parameters import Invalid, Section, Spec, price, spec_of
from plcconfig.sections.storage import Storage

BUS_LIMIT = 2000
_UNIT_LIMIT = 100

Bus = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]

_EVENING_PEAK = [
    *(0.50, 0.46, 0.44, 0.43, 0.44, 0.48, 0.56, 0.64, 0.66, 0.64, 0.62, 0.60),
    *(0.60, 0.59, 0.59, 0.62, 0.68, 0.78, 0.89, 0.97, 1.00, 0.94, 0.80, 0.62),
]


def _as_storage(key: str) -> Spec:
    """A plant's unit declares it, but here it is never tuned live."""
    spec = spec_of(Storage.model_fields[key])
    assert spec
    return replace(spec, tuned_by=None, replans=False)


def _yearly(what: str) -> Spec:
    return Spec(f"Yearly depreciation of {what}.", "", 0, 1)


class Line(Section):
    """Lines. A bus exists by being named here."""

    from_bus: Annotated[Bus, Spec("A bus's name or number.")]
    to_bus: Annotated[Bus, Spec("The bus at the other end.")]
    r_ohm: Annotated[float, Spec("Resistance of the whole line.", "Ω", 0, 1e4)]
    x_ohm: Annotated[float, Spec("Reactance of the whole line.", "Ω", 1e-6, 1e4)]
    c_nf: Annotated[float, Spec("Capacitance of the whole line.", "nF", 0, 1e6)] = 0.0
    in_service: Annotated[bool, Spec("False opens the line.")] = True


class Load(Section):
    """Loads, which all follow the same profile."""

    bus: Annotated[Bus, Spec("Where it is connected.")]
    peak_kw: Annotated[float, Spec("Its power where the profile is 1.", "kW", 0, 1e7)]
    power_factor: Annotated[float, Spec("Lagging.", "", 0.1, 1)] = 0.95


class PvSite(Section):
    """PV sites, each with the supercapacitor that smooths it."""

    bus: Annotated[Bus, Spec("Where it is connected.")]
    rating_kw: Annotated[float, Spec("Rated AC power.", "kW", 0.001, 1e7)]
    capacitance_f: Annotated[float, Spec("The supercapacitor's size; 0 for none.", "F", 0, 1e8)] = 0.0
    voltage_min_v: Annotated[float, _as_storage("voltage_min_v")] = 200.0
    voltage_max_v: Annotated[float, _as_storage("voltage_max_v")] = 390.0
    efficiency: Annotated[float, _as_storage("efficiency")] = 0.98
    power_kw: Annotated[float | None, Spec("Its converter's rating. Unset: the site's.", "kW", 0.001, 1e7)] = None


class FeederBattery(Section):
    """Batteries, which regulate voltage and trade."""

    bus: Annotated[Bus, Spec("Where it is connected.")]
    power_kw: Annotated[float, _as_storage("power_kw")]
    energy_kwh: Annotated[float, _as_storage("energy_kwh")]
    efficiency: Annotated[float, _as_storage("efficiency")] = 0.95
    soc_min: Annotated[float, _as_storage("soc_min")] = 0.2
    soc_max: Annotated[float, _as_storage("soc_max")] = 0.95
    soc_initial: Annotated[float, Spec("Where a study starts.", "", 0, 1)] = 0.5
    life: Annotated[float, Spec("Share of its life that is left at the start.", "", 0, 1)] = 1.0
    unequal_life: Annotated[float | None, Spec("The same for the case 'lives'. Unset: life.", "", 0, 1)] = None
    wear_cost: Annotated[float, Spec("Cost of its energy, relative to the others'.", "", 0.001, 1000)] = 1.0
    in_service: Annotated[bool, Spec("False keeps it at rest.")] = True

    def drawn_kw(self, p_kw: float) -> float:
        return Storage.drawn_kw(cast(Storage, self), p_kw)  # it reads only the efficiency


class FeederProfit(Section):
    """Prices for the feeder's yearly profit, in the tariff's currency."""

    violation_cost: Annotated[float, price("For a bus-hour out of limits, times √|V² − 1|.")] = 1000.0
    subsidy_per_kwh: Annotated[float, price("Paid for what the batteries discharge.")] = 0.0
    network_per_kw: Annotated[float, price("Price of the network capacity that a battery defers.")] = 1000.0
    converter_per_kw: Annotated[float, price("Price of a battery's converter.")] = 3000.0
    battery_per_kwh: Annotated[float, price("Price of a battery.")] = 2000.0
    supercap_per_f: Annotated[float, price("Price of a supercapacitor.")] = 2200.0
    upkeep_per_kw: Annotated[float, price("Yearly upkeep of a battery.")] = 60.0
    network_depreciation: Annotated[float, _yearly("the network")] = 0.03
    converter_depreciation: Annotated[float, _yearly("converters")] = 0.05
    battery_depreciation: Annotated[float, _yearly("batteries")] = 0.1
    supercap_depreciation: Annotated[float, _yearly("supercapacitors")] = 0.05


class Feeder(Section):
    """A feeder and how its storage is run, for `sunkeel feeder`."""

    voltage_v: Annotated[float, Spec("Nominal line-to-line voltage.", "V", 100, 1e6)] = 27_600.0
    source_bus: Annotated[Bus, Spec("The bus at the substation.")] = "1"
    source_pu: Annotated[float, Spec("The voltage held there.", "pu", 0.8, 1.2)] = 1.0
    voltage_min_pu: Annotated[float, Spec("A lower voltage is a violation.", "pu", 0.5, 1)] = 0.94
    voltage_max_pu: Annotated[float, Spec("So is a higher one.", "pu", 1, 1.5, above="voltage_min_pu")] = 1.04
    margin_pu: Annotated[float, Spec("Batteries aim this far inside the limits.", "pu", 0.0001, 0.02)] = 0.001
    load_profile: Annotated[
        list[float], Spec("Share of peak load at even steps through the day, from midnight; linear between them.")
    ] = _EVENING_PEAK
    trade_soc_min: Annotated[float, Spec("Arbitrage leaves this for regulation.", "", 0, 1)] = 0.4
    trade_soc_max: Annotated[float, Spec("Arbitrage charges no further.", "", 0, 1, above="trade_soc_min")] = 0.8
    trade_life_gap: Annotated[
        float,
        Spec("That range narrows as a battery's life lags the best one's, and closes at this gap.", "", 0.01, 1000),
    ] = 0.25
    curtail: Annotated[bool, Spec("Whether to curtail PV when batteries cannot clear an overvoltage.")] = True
    lookahead_steps: Annotated[int, Spec("Forecast minutes in the smoothing reference.", "", 1, 120)] = 5
    forecast_error: Annotated[float, Spec("Most that the forecast of a minute is off, as a share.", "", 0, 1)] = 0.1
    temperature_c: Annotated[float, Spec("Of the batteries' cells.", "°C", -20, 60)] = 25.0
    early_loss: Annotated[float, Spec("Share of a battery's life lost to film formation.", "", 0, 0.5)] = 0.0575
    outage: Annotated[str, Spec("The battery that is out in the case 'outage'. Empty: the first.")] = ""
    profit: FeederProfit = FeederProfit()
    lines: dict[str, Line] = Field(default_factory=dict)
    loads: dict[str, Load] = Field(default_factory=dict)
    pv: dict[str, PvSite] = Field(default_factory=dict)
    batteries: dict[str, FeederBattery] = Field(default_factory=dict)

    @field_validator("load_profile")
    @classmethod
    def _holds_shares(cls, shares: list[float]) -> list[float]:
        if not 1 <= len(shares) <= 1440 or not all(0 <= share <= 100 for share in shares):
            raise Invalid("is not a list of shares of peak load", "Give 1 to 1,440 numbers, such as [0.5, 0.6, 1].")
        return shares

    @field_validator("lines", "pv", "batteries")
    @classmethod
    def _is_not_too_long(cls, rows: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        if len(rows) > (limit := BUS_LIMIT if info.field_name == "lines" else _UNIT_LIMIT):
            raise Invalid(f"has {len(rows):,} rows", f"Keep it to {limit:,}.")
        return rows

    @property
    def bus_names(self) -> list[str]:
        """The source first, then as the lines name them."""
        ends = (bus for line in self.lines.values() for bus in (line.from_bus, line.to_bus))
        return list(dict.fromkeys((self.source_bus, *ends)))
