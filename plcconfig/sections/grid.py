"""The grid connection, with the equations that the simulator, the planner and the control laws share."""

from functools import cached_property
from math import hypot, inf, sqrt
from typing import Annotated

from plcconfig.parameters import Section, Spec


def _root(square: float) -> float:
    """Past the point of voltage collapse there is no real root; this stays at that point."""
    return sqrt(square) if square > 0 else 0.0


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
