"""How far PV may soon fall, judged from how it has lately behaved."""

from math import exp

_CLOUD_PASSAGE_S = 120.0  # a fall slower than this is the sun setting, not a cloud
_GAIN = 6.0  # small clouds herald large ones: the next may be this many times deeper
_DARKEST_SHARE = 0.25  # of the sunlit power gets through even a thick cloud


class SkyWatch:
    def __init__(self) -> None:
        self._sunlit_kw = self._fall_kw = 0.0

    def configure(self, memory_s: float, scan_s: float) -> None:
        self._sunlit_fading, self._fall_fading = exp(-scan_s / _CLOUD_PASSAGE_S), exp(-scan_s / memory_s)

    def update(self, pv_kw: float) -> float:
        """The fall from the present power that the plant should be ready for; negative in deep shade."""
        below_sunlit_kw = max(self._sunlit_kw - pv_kw, 0.0) * self._sunlit_fading
        self._sunlit_kw = pv_kw + below_sunlit_kw
        self._fall_kw = max(below_sunlit_kw, self._fall_kw * self._fall_fading)
        return pv_kw - max(self._sunlit_kw - _GAIN * self._fall_kw, _DARKEST_SHARE * self._sunlit_kw)
