"""What sizing chooses between, and what things cost."""

from typing import Annotated

from pydantic import field_validator

from plcconfig.parameters import Invalid, Section, Spec, price

_PER_KW = price("Price of its converter and connection.")
_PER_KWH = price("Price of its cells.")
_THROUGHPUT = price("Cost of each kWh that goes in or out.")
_YEARS = Spec("The years that its price is spread over.", "years", 0.1, 100)
_CYCLES = Spec("Equivalent full cycles that wear it out.", "", 1, 1e9)
_POWER = Spec("Most power to consider, as a multiple of the PV rating.", "", 0, 100)
_ENERGY = Spec("Most energy to consider, in hours at the PV rating.", "h", 0, 100)


class BatteryOffer(Section):
    """A battery for sale. Its efficiency and SOC range are those of the project's first battery."""

    cost_per_kw: Annotated[float, _PER_KW] = 700.0
    cost_per_kwh: Annotated[float, _PER_KWH] = 1000.0
    throughput_per_kwh: Annotated[float, _THROUGHPUT] = 0.04
    life_years: Annotated[float, _YEARS] = 15.0
    life_cycles: Annotated[float, _CYCLES] = 6000.0
    most_power_share: Annotated[float, _POWER] = 1.0
    most_energy_h: Annotated[float, _ENERGY] = 4.0
    ramp_share: Annotated[
        float, Spec("Most that its power may change in a minute, as a share of its rating.", "", 0.001, 120)
    ] = 0.25


class SupercapOffer(Section):
    """A supercapacitor for sale. Its efficiency and SOC range are those of the project's first supercapacitor."""

    cost_per_kw: Annotated[float, _PER_KW] = 700.0
    cost_per_kwh: Annotated[float, _PER_KWH] = 10_000.0
    throughput_per_kwh: Annotated[float, _THROUGHPUT] = 0.015
    life_years: Annotated[float, _YEARS] = 10.0
    life_cycles: Annotated[float, _CYCLES] = 500_000.0
    most_power_share: Annotated[float, _POWER] = 1.0
    most_energy_h: Annotated[float, _ENERGY] = 0.1


class Sizing(Section):
    """Costs and bounds for `sunkeel size`, in the tariff's currency."""

    discount_rate: Annotated[float, Spec("Yearly discount rate.", "", 0, 1)] = 0.06
    ramp_penalty_per_kwh: Annotated[float, price("Penalty for ramp excess.")] = 9.0
    surplus_penalty_per_kwh: Annotated[float, price("Penalty for PV that is curtailed, or exported past a load.")] = 0.2
    curtail: Annotated[bool, Spec("Whether the optimal layer may also curtail PV.")] = False
    load_peak_kw: Annotated[
        float, Spec("Peak of the generated load, used without a load file. 0: no load, and PV is sold.", "kW", 0, 1e7)
    ] = 0.0
    step_s: Annotated[int, Spec("Time between steps. It divides an hour.", "s", 30, 3600)] = 60
    typical_days: Annotated[int, Spec("Days that stand for the year, with the worst ramp day.", "", 2, 100)] = 16
    battery: BatteryOffer = BatteryOffer()
    supercap: SupercapOffer = SupercapOffer()

    @field_validator("step_s")
    @classmethod
    def _divides_an_hour(cls, step_s: int) -> int:
        if step_s > 0 and 3600 % step_s:
            raise Invalid(f"{step_s} s does not divide an hour", "Use a step such as 60, 300 or 900.")
        return step_s
