"""A lithium battery's remaining life: cycle ageing after Wang et al. 2011, with an early loss to film formation."""

from math import exp

_FACTOR_PERCENT = 31_630
_ACTIVATION_J_MOL, _ACTIVATION_PER_C_RATE_J_MOL = 31_700, 370.3
_GAS_J_MOL_K = 8.314
_EXPONENT = 0.55
_CELL_AH = 2
_END_OF_LIFE_PERCENT = 20


class Ageing:
    """`life` runs from 1 to 0. What a nearly new battery has left of `early_loss` goes with its first use."""

    def __init__(self, energy_kwh: float, life: float, temperature_c: float, early_loss: float) -> None:
        self.life = life
        self._energy_kwh = energy_kwh
        self._thermal_j_mol = _GAS_J_MOL_K * (temperature_c + 273.15)
        self._formed_life = 1 - early_loss
        self._loss_percent = _END_OF_LIFE_PERCENT * (1 - life / self._formed_life) if life < self._formed_life else 0.0

    @property
    def usable_share(self) -> float:
        """Of the rated energy."""
        return 1 - _END_OF_LIFE_PERCENT / 100 * (1 - self.life)

    def add(self, p_kw: float, hours: float) -> None:
        """Ages the battery by a period at one power, in either direction."""
        c_rate = abs(p_kw) / self._energy_kwh
        if not (cell_ah := _CELL_AH * c_rate * hours):
            return
        activation_j_mol = _ACTIVATION_J_MOL - _ACTIVATION_PER_C_RATE_J_MOL * c_rate
        severity = _FACTOR_PERCENT * exp(-activation_j_mol / self._thermal_j_mol)
        # The law is for one C-rate, so go on from the throughput that would have done the loss so far at this one.
        equivalent_ah = (self._loss_percent / severity) ** (1 / _EXPONENT)
        self._loss_percent = severity * (equivalent_ah + cell_ah) ** _EXPONENT
        self.life = max(self._formed_life * (1 - self._loss_percent / _END_OF_LIFE_PERCENT), 0.0)
