"""What the array gives under a cloudless sky."""

import numpy as np
from numpy.typing import NDArray

from plcconfig.project import Project

_LINKE_TURBIDITY = 2.5  # clean rural air; pvlib's lookup table would cost a second of start-up


def clear_sky_kw(project: Project, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """DC-side power, which may exceed the inverters' rating."""
    import pandas as pd
    from pvlib import irradiance, location

    times = pd.to_datetime((1000 * times_s).round().astype(np.int64), unit="ms", utc=True)
    place = location.Location(project.site.latitude_deg, project.site.longitude_deg, altitude=0)
    sun = place.get_solarposition(times)
    sky = place.get_clearsky(times, solar_position=sun, linke_turbidity=_LINKE_TURBIDITY)
    on_modules = irradiance.get_total_irradiance(
        project.pv.tilt_deg, project.pv.azimuth_deg, sun.apparent_zenith, sun.azimuth, sky.dni, sky.ghi, sky.dhi
    )
    return np.asarray(on_modules.poa_global.fillna(0), dtype=np.float64) / 1000 * project.pv.rating_kw
