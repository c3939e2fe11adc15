"""What lies around the PCC meter: the transformer and the site's load behind it, and a wandering grid beyond."""

from collections.abc import Iterable
from math import exp, sqrt
from random import Random

from plcconfig.project import Project

_WANDER_S = 300.0  # assumed: the time in which the grid's voltage forgets where it was


class Substation:
    """The transformer is rated as the connection is. The load is on its grid side, at unity power factor."""

    def __init__(self, project: Project, load_kw: Iterable[float] | None) -> None:
        settings, rating_kva = project.simulation, project.grid.rating_kva
        profile = settings.profile
        self._no_load_loss_kw = profile.transformer_no_load_loss * rating_kva
        self._r_per_kva = profile.transformer_load_loss / rating_kva
        self._x_per_kva = profile.transformer_reactance_pu / rating_kva
        self._loads_kw = None if load_kw is None else iter(load_kw)
        self._load_kw = settings.load_kw(project.pv.rating_kw) if self._loads_kw is None else next(self._loads_kw, None)
        self._random, self._wander_pu = Random(f"{settings.seed} source"), 0.0
        self._memory = exp(-project.control.scan_s / _WANDER_S)
        self._stride_pu = profile.source_wander_pu * sqrt(1 - self._memory**2)

    @property
    def is_ideal(self) -> bool:
        effects = self._no_load_loss_kw, self._r_per_kva, self._x_per_kva, self._load_kw, self._stride_pu
        return self._loads_kw is None and not any(effects)

    @property
    def has_ended(self) -> bool:
        return self._load_kw is None

    def step(self, p_kw: float, q_kvar: float, source_pu: float) -> tuple[float, float, float]:
        """From the converters' power and the grid's mean voltage to the PCC's power and the grid's voltage now."""
        load_kw = self._load_kw
        assert load_kw is not None, "the plant has ended"
        if self._loads_kw is not None:
            self._load_kw = next(self._loads_kw, None)
        if self._stride_pu:
            self._wander_pu = self._random.gauss(self._memory * self._wander_pu, self._stride_pu)
        s_squared = p_kw * p_kw + q_kvar * q_kvar
        loss_kw = self._no_load_loss_kw + self._r_per_kva * s_squared
        return p_kw - loss_kw - load_kw, q_kvar - self._x_per_kva * s_squared, source_pu + self._wander_pu
