"""Finds the disagreement between the PCC meter and the devices that no load behind the meter can explain."""

from collections import deque
from collections.abc import Sequence
from math import ceil, exp
from statistics import fmean, median

from plcconfig.project import Project
from sunkeel.control.site_load import SiteLoad

_TELLING_SHARE = 0.1  # of the PV rating: a smaller power proves nothing

_MIRROR_SHARE, _MIRROR_FLOOR_SHARE = 0.04, 0.01  # of the power, and of the PV rating
_MIRROR_PATIENCE_S = 5.0
_LASTING_S = 60.0  # a frozen signal looks like a load too, but only for seconds

_BLOCK_S = 60.0  # long beside the lag between meters, and short beside the drift of a load
_CHANGE_SHARE = 0.05  # of the PV rating, from one block's mean to the next
_CHANGES, _AGREEING_CHANGES = 10, 8
_AGREEMENT_SHARE = 0.25
_LEAST_SCALE_ERROR = 0.15


class PowerBalance:
    def __init__(self, project: Project) -> None:
        self.unexplained_kw = 0.0
        self._load = SiteLoad(project.control.scan_s)
        self._sign, self._scale = _SignCheck(project), _ScaleCheck(project)

    @property
    def is_meter_inverted(self) -> bool:
        return self._sign.is_inverted

    @property
    def load_kw(self) -> float:
        return self._sign.load_kw if self._sign.is_inverted else self._load.estimate

    def assume_load(self, load_kw: float) -> None:
        self._load.estimate = self._sign.load_kw = load_kw

    def update(self, meter_kw: float, pv_kw: float, units_kw: Sequence[float], is_pv_limited: bool) -> None:
        devices_kw = pv_kw + sum(units_kw)
        self._load.update(meter_kw, (pv_kw, *units_kw))
        self._sign.update(meter_kw, devices_kw, self._load)
        self._scale.update(pv_kw, devices_kw - meter_kw, is_pv_limited)
        self.unexplained_kw = max(
            0.0,
            -self._load.upper_bound,  # a load never exports
            2 * abs(meter_kw) if self._sign.is_inverted else 0.0,
            abs(self._scale.error * pv_kw),
        )


class _SignCheck:
    """An inverted meter mirrors what it should read: the devices' sum less the load from before it began to."""

    def __init__(self, project: Project) -> None:
        self.is_inverted = False
        self.load_kw = 0.0
        self._lasting_load_kw: float | None = None
        self._lowest_load_kw = self._highest_load_kw = 0.0
        self._rating_kw, self._scan_s = project.pv.rating_kw, project.control.scan_s
        self._unmirrored_s = 0.0

    def update(self, meter_kw: float, devices_kw: float, load: SiteLoad) -> None:
        expected_kw = devices_kw - self.load_kw
        tolerance_kw = _MIRROR_SHARE * abs(expected_kw) + _MIRROR_FLOOR_SHARE * self._rating_kw + load.devices_swing
        if abs(meter_kw + expected_kw) <= tolerance_kw:
            self._unmirrored_s = 0.0
            is_telling = min(abs(meter_kw), abs(expected_kw)) > _TELLING_SHARE * self._rating_kw
            # A large load that comes and goes would sooner or later land on the mirror image by chance.
            is_load_restless = self._highest_load_kw - self._lowest_load_kw > _TELLING_SHARE * self._rating_kw
            self.is_inverted |= is_telling and meter_kw * expected_kw < 0 and not is_load_restless
            return
        self._unmirrored_s += self._scan_s
        if self._unmirrored_s > _MIRROR_PATIENCE_S:
            self.is_inverted, self.load_kw = False, load.estimate
            self._note_range_of_load()

    def _note_range_of_load(self) -> None:
        if self._lasting_load_kw is None:
            self._lasting_load_kw = self._lowest_load_kw = self._highest_load_kw = self.load_kw
        self._lasting_load_kw += (1 - exp(-self._scan_s / _LASTING_S)) * (self.load_kw - self._lasting_load_kw)
        self._lowest_load_kw = min(self._lowest_load_kw, self._lasting_load_kw)
        self._highest_load_kw = max(self._highest_load_kw, self._lasting_load_kw)


class _ScaleCheck:
    """A load does not follow the clouds. A difference that does so again and again, in proportion, is a wrong scale."""

    def __init__(self, project: Project) -> None:
        self.error = 0.0  # as a share of PV power
        self._change_kw = _CHANGE_SHARE * project.pv.rating_kw
        self._block_scans = ceil(_BLOCK_S / project.control.scan_s)
        self._block: list[tuple[float, float]] = []
        self._last_means: tuple[float, float] | None = None
        self._ratios: deque[float] = deque(maxlen=_CHANGES)

    def update(self, pv_kw: float, difference_kw: float, is_pv_limited: bool) -> None:
        if is_pv_limited:  # control may be making it follow the load
            self._block, self._last_means = [], None
            return
        self._block.append((pv_kw, difference_kw))
        if len(self._block) < self._block_scans:
            return
        pv_kw, difference_kw = map(fmean, zip(*self._block, strict=True))
        last, self._last_means, self._block = self._last_means, (pv_kw, difference_kw), []
        if last and abs(pv_kw - last[0]) > self._change_kw:
            self._ratios.append((difference_kw - last[1]) / (pv_kw - last[0]))
            usual = median(self._ratios)
            agreeing = sum(abs(ratio - usual) <= _AGREEMENT_SHARE * abs(usual) for ratio in self._ratios)
            self.error = usual if agreeing >= _AGREEING_CHANGES and abs(usual) > _LEAST_SCALE_ERROR else 0.0
