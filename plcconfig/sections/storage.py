"""The site and its equipment, with the equations that the simulator, the planner and the control laws share."""

from datetime import datetime
from functools import cached_property
from itertools import pairwise
from math import hypot, inf, sqrt
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import field_validator

from plcconfig.days import zone_named
from plcconfig.parameters import Invalid, Role, Section, Spec
from plcconfig.sections.rest_voltage import RestVoltage

HOUR_S = 3600.0
DAY_S = 86_400.0


def _root(square: float) -> float:
    """Past the point of voltage collapse there is no real root; this stays at that point."""
    return sqrt(square) if square > 0 else 0.0


class Site(Section):
    """Where the plant stands."""

    name: Annotated[str, Spec("Shown in the control room and on reports.")] = "Solar plant"
    timezone: Annotated[str, Spec("IANA time zone, for display and for where a day begins.")] = "UTC"
    latitude_deg: Annotated[float, Spec("North is positive.", "°", -90, 90)]
    longitude_deg: Annotated[float, Spec("East is positive.", "°", -180, 180)]

    @field_validator("timezone")
    @classmethod
    def _is_a_known_zone(cls, name: str) -> str:
        zone_named(name)
        return name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def hour_of_day(self, time_s: float) -> float:
        moment = datetime.fromtimestamp(time_s, self.zone)
        return moment.hour + moment.minute / 60


class Grid(Section):
    """The grid as seen from the point of common coupling (PCC): a voltage source behind an impedance."""

    rating_kva: Annotated[float, Spec("Most apparent power that the connection may carry.", "kVA", 0.001, 1e7)]
    voltage_v: Annotated[float, Spec("Nominal line-to-line voltage.", "V", 100, 1e6)]
    r_ohm: Annotated[float, Spec("Thévenin resistance.", "Ω", 0, 1000)]
    x_ohm: Annotated[float, Spec("Thévenin reactance.", "Ω", 1e-6, 1000)]
    voltage_band_pu: Annotated[float, Spec("How far PCC voltage may stray from nominal.", "pu", 0.001, 0.2)] = 0.05
    frequency_hz: Annotated[float, Spec("Nominal frequency.", "Hz", 45, 65)] = 50.0

    def voltage_pu(self, p_kw: float, q_kvar: float, source_pu: float = 1.0) -> float:
        """The upper root of u⁴ − u²(E² + 2(rP + xQ)) + (r² + x²)S² = 0."""
        r, x = self.impedance_pu_per_kw
        half = source_pu * source_pu / 2 + r * p_kw + x * q_kvar
        return _root(half + _root(half * half - (r * r + x * x) * (p_kw * p_kw + q_kvar * q_kvar)))

    def reactive_for_voltage_kvar(self, p_kw: float, v_pu: float, source_pu: float = 1.0) -> float:
        """The same equation solved for Q."""
        r, x = self.impedance_pu_per_kw
        z2, u2 = r * r + x * x, v_pu**2
        rest = u2 * (u2 - source_pu**2 - 2 * r * p_kw) + z2 * p_kw**2
        return (u2 * x - _root((u2 * x) ** 2 - z2 * rest)) / z2

    def least_reactive_kvar(self, p_kw: float, source_pu: float = 1.0) -> float:
        """The smallest Q that keeps the voltage in its band."""
        most = self.reactive_for_voltage_kvar(p_kw, 1 + self.voltage_band_pu, source_pu)
        least = self.reactive_for_voltage_kvar(p_kw, 1 - self.voltage_band_pu, source_pu)
        return min(max(0.0, least), most)

    def active_for_voltage_kw(self, q_kvar: float, v_pu: float, source_pu: float) -> float:
        """The same equation solved for P; infinite if no export lifts the voltage that far."""
        r, x = self.impedance_pu_per_kw
        z2, u2 = r * r + x * x, v_pu**2
        discriminant = (u2 * r) ** 2 - z2 * (u2 * (u2 - source_pu**2 - 2 * x * q_kvar) + z2 * q_kvar**2)
        return (u2 * r - sqrt(discriminant)) / z2 if discriminant > 0 else inf

    def source_pu(self, p_kw: float, q_kvar: float, v_pu: float) -> float:
        """The same equation solved for E."""
        r, x = self.impedance_pu_per_kw
        return hypot(v_pu - (r * p_kw + x * q_kvar) / v_pu, (x * p_kw - r * q_kvar) / v_pu)

    def most_export_kw(self, rated_current_kva: float, reactive_limit_kvar: float) -> float:
        """The highest P that keeps the voltage in its band and the current within what `rated_current_kva` implies."""
        low, high = 0.0, 2 * rated_current_kva
        for _ in range(50):
            p_kw = (low + high) / 2
            q_kvar = self.least_reactive_kvar(p_kw)
            allowed_kva = rated_current_kva * self.voltage_pu(p_kw, q_kvar)
            if abs(q_kvar) <= reactive_limit_kvar and hypot(p_kw, q_kvar) <= allowed_kva:
                low = p_kw
            else:
                high = p_kw
        return low

    @cached_property
    def impedance_pu_per_kw(self) -> tuple[float, float]:
        scale = 1000 / self.voltage_v**2
        return self.r_ohm * scale, self.x_ohm * scale


class Pv(Section):
    """The array and its inverters, which also supply the plant's reactive power."""

    rating_kw: Annotated[float, Spec("Rated AC power, reached at 1,000 W/m².", "kW", 0.001, 1e7)]
    reactive_share: Annotated[float, Spec("Reactive range, either way, as a share of the rating.", "", 0, 1)] = 0.44
    tilt_deg: Annotated[float, Spec("Tilt of the modules from horizontal.", "°", 0, 90)] = 30.0
    azimuth_deg: Annotated[float, Spec("Where the modules face, clockwise from north.", "°", 0, 360)] = 180.0
    safe_limit_kw: Annotated[
        float | None,
        Spec(
            "PV limit in the safe state. Unset: the most that the grid takes with no reactive power.",
            "kW", 0, 1e7, automatic=lambda project: project.safe_pv_limit_kw,
        ),
    ] = None  # fmt: skip

    @cached_property
    def reactive_limit_kvar(self) -> float:
        return self.reactive_share * self.rating_kw


def _limit(text: str, unit: str, low: float, high: float, above: str | None = None) -> Spec:
    return Spec(text, unit, low, high, above, tuned_by=Role.ENGINEER, replans=not unit)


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
    def plan_soc_range(self) -> tuple[float, float]:
        """The plan's own range, kept inside the operating range."""
        low, high = (min(max(soc, self.soc_min), self.soc_max) for soc in (self.plan_soc_min, self.plan_soc_max))
        return low, high

    @cached_property
    def rest_voltage_at(self) -> RestVoltage:
        return RestVoltage(self.rest_voltage_v, self.is_supercapacitor)

    def drawn_kw(self, p_kw: float) -> float:
        """The rate at which stored energy falls while the AC side delivers `p_kw`."""
        return p_kw / self.efficiency if p_kw > 0 else p_kw * self.efficiency
