"""A storage unit, with the equations that the simulator, the planner and the control laws share."""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import field_validator

from plcconfig.parameters import Invalid, Role, Section, Spec
from plcconfig.sections.rest_voltage import RestVoltage


def _limit(text: str, unit: str, low: float, high: float, above: str | None = None) -> Spec:
    return Spec(text, unit, low, high, above, tuned_by=Role.ENGINEER, replans=not unit)


def _own_limit(way: str) -> Spec:
    return Spec(f"An input tag, in kW or A, in which the unit states the most that it may {way}. Empty: it has none.")


class Storage(Section):
    """One storage unit with its converter. Power is on the AC side, and positive when discharging."""

    kind: Annotated[Literal["supercapacitor", "battery"], Spec("Supercapacitors take fast power first.")]
    power_kw: Annotated[float, Spec("Converter rating, either way.", "kW", 0.001, 1e7)]
    energy_kwh: Annotated[float, Spec("Stored energy at SOC 1.", "kWh", 0.001, 1e8)]
    efficiency: Annotated[float, Spec("One way, converter and cells together.", "", 0.3, 1)]
    soc_min: Annotated[float, _limit("Discharging stops here.", "", 0, 1)]
    soc_max: Annotated[float, _limit("Charging stops here.", "", 0, 1, above="soc_min")]
    soc_initial: Annotated[float, Spec("SOC to return to, and where a simulation starts.", "", 0, 1)]
    plan_soc_min: Annotated[float, _limit("The plan also stays above this.", "", 0, 1)] = 0.0
    plan_soc_max: Annotated[float, _limit("The plan also stays below this.", "", 0, 1, above="plan_soc_min")] = 1.0
    voltage_min_v: Annotated[float, _limit("Lowest terminal voltage.", "V", 1, 1e5)]
    voltage_max_v: Annotated[float, _limit("Highest terminal voltage.", "V", 1, 1e5, above="voltage_min_v")]
    rest_voltage_v: Annotated[
        list[list[float]],
        Spec("[SOC, volts] points. Between them a battery's voltage is linear, and a supercapacitor's square."),
    ]
    resistance_ohm: Annotated[float, Spec("Series resistance, which moves the terminal voltage.", "Ω", 0, 100)] = 0.0
    leakage_kw: Annotated[float, Spec("Stored energy lost while standing.", "kW", 0, 1e5)] = 0.0
    soc_source: Annotated[
        Literal["device", "estimate"],
        Spec("Whether to trust the unit's own SOC, or estimate it from voltage and power."),
    ] = "device"
    charge_limit: Annotated[str, _own_limit("charge")] = ""
    discharge_limit: Annotated[str, _own_limit("discharge")] = ""
    wear_cost: Annotated[
        float, Spec("Weight of this unit's squared power in the plan, and Cp in sharing.", "", 0.001, 1000)
    ] = 1.0
    depth_cost: Annotated[float, Spec("Cd: weight of this battery's state of charge in sharing.", "", 0, 1000)] = 1.0

    @field_validator("rest_voltage_v")
    @classmethod
    def _is_a_rising_curve(cls, points: list[list[float]]) -> list[list[float]]:
        remedy = "Give two or more [SOC, volts] points that rise in both, such as [[0.2, 640], [0.9, 780]]."
        if len(points) < 2 or any(len(point) != 2 or not 0 <= point[0] <= 1 or point[1] < 0 for point in points):
            raise Invalid("is not a list of [SOC, volts] points", remedy)
        if any(soc_b <= soc_a or v_b <= v_a for (soc_a, v_a), (soc_b, v_b) in pairwise(points)):
            raise Invalid("the curve does not rise", remedy)
        return points

    @property
    def is_supercapacitor(self) -> bool:
        return self.kind == "supercapacitor"

    @property
    def limit_tags(self) -> dict[str, str]:
        """Those that it has, by their key."""
        tags = {"charge_limit": self.charge_limit, "discharge_limit": self.discharge_limit}
        return {key: tag for key, tag in tags.items() if tag}

    @property
    def plan_soc_range(self) -> tuple[float, float]:
        """The plan's own range, kept inside the operating range."""
        low, high = (min(max(soc, self.soc_min), self.soc_max) for soc in (self.plan_soc_min, self.plan_soc_max))
        return low, high

    @cached_property
    def rest_voltage_at(self) -> RestVoltage:
        return RestVoltage(self.rest_voltage_v, self.is_supercapacitor)

    def terminal_voltage_v(self, soc: float, p_kw: float) -> float:
        """To first order in the resistive drop."""
        rest_v = max(self.rest_voltage_at(soc), 1.0)
        return rest_v - 1000 * self.resistance_ohm * self.drawn_kw(p_kw) / rest_v

    def drawn_kw(self, p_kw: float) -> float:
        """The rate at which stored energy falls while the AC side delivers `p_kw`."""
        return p_kw / self.efficiency if p_kw > 0 else p_kw * self.efficiency
