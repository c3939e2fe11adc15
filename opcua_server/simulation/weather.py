"""A seeded weather model: a clear sky, shaded by passing clouds and smoothed by the array's area."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from plcconfig.clear_sky import clear_sky_kw
from plcconfig.days import moment_s
from plcconfig.project import Project

_Array = NDArray[np.float64]

_CLEAR_SKY_STEP_S = 60.0
_TEXTURE_S = 60.0  # how quickly the shade varies within one cloud


@dataclass(frozen=True, slots=True)
class _Clouds:
    gap_s: float  # typical length of a sunny spell
    shade_s: float  # typical length of a shadow
    light: tuple[float, float]  # share of the clear-sky power that a cloud lets through
    edge_s: tuple[float, float]  # time that a shadow's edge takes to pass
    texture: float


_CLOUDS = {
    "clear": _Clouds(gap_s=3000, shade_s=1000, light=(0.98, 1.0), edge_s=(600, 1200), texture=0.0),
    "overcast": _Clouds(gap_s=0, shade_s=2000, light=(0.05, 0.13), edge_s=(600, 1500), texture=0.002),
    "variable": _Clouds(gap_s=330, shade_s=110, light=(0.45, 0.95), edge_s=(15, 120), texture=0.06),
    "very-variable": _Clouds(gap_s=90, shade_s=130, light=(0.15, 0.55), edge_s=(4, 40), texture=0.06),
}


def modelled_day_kw(project: Project, day: date) -> _Array:
    """Available PV power for each second of a local day."""
    settings, zone = project.simulation, project.site.zone
    start_s, end_s = moment_s(day, zone), moment_s(day + timedelta(days=1), zone)
    seconds = np.arange(end_s - start_s)
    knots = np.arange(0, len(seconds) + _CLEAR_SKY_STEP_S, _CLEAR_SKY_STEP_S)
    clear_kw = np.interp(seconds, knots, clear_sky_kw(project, start_s + knots))
    random = np.random.default_rng([settings.seed, day.toordinal()])
    light = _lagged(_light(_CLOUDS[settings.weather], seconds, random), settings.smoothing_s)
    return np.asarray(np.clip(clear_kw * light, 0, project.pv.rating_kw))


def _light(clouds: _Clouds, seconds: _Array, random: np.random.Generator) -> _Array:
    times, levels = [0.0], [clouds.light[1]]
    while times[-1] < len(seconds):
        for typical_s, level in ((clouds.gap_s, 1.0), (clouds.shade_s, random.uniform(*clouds.light))):
            if typical_s:
                times.append(times[-1] + random.uniform(*clouds.edge_s))
                times.append(times[-1] + typical_s * random.lognormal(0, 1))
                levels += [level, level]
    light = np.interp(seconds, times, levels)
    texture = _lagged(random.normal(0, np.sqrt(2 * _TEXTURE_S), len(seconds)), _TEXTURE_S)
    return np.maximum(light + clouds.texture * texture * (1 - light), 0.02)


def _lagged(signal: _Array, lag_s: float) -> _Array:
    """A first-order lag, as a convolution."""
    if lag_s == 0:
        return signal
    kernel = np.exp(-np.arange(int(10 * lag_s) + 1) / lag_s)
    return np.convolve(np.pad(signal, (len(kernel) - 1, 0), "symmetric"), kernel / kernel.sum(), "valid")
