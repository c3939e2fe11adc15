"""How far PV may soon fall, judged from how it has lately behaved."""

from math import exp

# These were chosen on the measured days, to trade broken scans against curtailed energy.
_CLOUD_PASSAGE_S = 120.0  # a fall slower than this is the sun setting, not a cloud
_GAIN = 6.0  # small clouds herald large ones: the next may be this many times deeper
_DARKEST_SHARE = 0.25  # of the sunlit power gets through even a thick cloud


class SkyWatch:
    def __init__(self) -> None:
        self.sunlit_kw = self._fall_kw = 0.0

    def configure(self, memory_s: float, scan_s: float) -> None:
        self._sunlit_fading, self._fall_fading = exp(-scan_s / _CLOUD_PASSAGE_S), exp(-scan_s / memory_s)

    @property
    def threat_kw(self) -> float:
        """The fall from `sunlit_kw` that the plant should be ready for."""
        return min(_GAIN * self._fall_kw, (1 - _DARKEST_SHARE) * self.sunlit_kw)

    def update(self, pv_kw: float, is_hidden: bool) -> None:
        """While the PV limit hides how much sun there is, a fall is our own doing."""
        below_sunlit_kw = max(self.sunlit_kw - pv_kw, 0.0) * (0.0 if is_hidden else self._sunlit_fading)
        self.sunlit_kw = pv_kw + below_sunlit_kw
        self._fall_kw = max(below_sunlit_kw, self._fall_kw * self._fall_fading)
