"""The stretch of plant time that every chart shows."""

from dataclasses import dataclass

from plcconfig.days import DAY_S

SHORTEST_SPAN_S = 10.0
LONGEST_SPAN_S = 400 * DAY_S

_FASTEST_GLIDE = 100.0  # a simulation that is asked for more may not deliver it
_CATCH_UP_S = 1.0


@dataclass(slots=True)
class TimeWindow:
    span_s: float = 900.0
    to_s: float = 0.0
    is_live: bool = True
    now_s: float = 0.0  # of the last scan
    speed: float = 0.0  # plant seconds a second

    @property
    def from_s(self) -> float:
        return self.to_s - self.span_s

    def glide(self, elapsed_s: float) -> None:
        """Plant time arrives in steps. The live edge moves at the plant's speed, and leans toward the last step."""
        if not self.is_live:
            return
        speed, behind_s = min(self.speed, _FASTEST_GLIDE), self.now_s - self.to_s
        if abs(behind_s) > max(self.span_s / 4, 2 * speed * _CATCH_UP_S):
            self.to_s = self.now_s
        else:
            self.to_s += max(speed + behind_s / _CATCH_UP_S, 0) * min(elapsed_s, _CATCH_UP_S / 2)

    def follow(self) -> None:
        self.is_live, self.to_s = True, self.now_s

    def pan(self, by_s: float) -> None:
        """Going back pauses, and reaching the present follows it again."""
        self._end_at(self.to_s + by_s)
        self.is_live = by_s >= 0 and self.to_s >= self.now_s

    def zoom(self, factor: float, anchor: float = 0.5) -> None:
        """The moment at `anchor`, a share of the width, stays where it is. While live, the present does."""
        before_s, self.span_s = self.span_s, min(max(self.span_s * factor, SHORTEST_SPAN_S), LONGEST_SPAN_S)
        if not self.is_live:
            self._end_at(self.to_s + (1 - anchor) * (self.span_s - before_s))

    def show(self, from_s: float, to_s: float) -> None:
        self.is_live, self.span_s = False, min(max(to_s - from_s, SHORTEST_SPAN_S), LONGEST_SPAN_S)
        self._end_at(from_s + self.span_s)

    def _end_at(self, to_s: float) -> None:
        self.to_s = min(max(to_s, LONGEST_SPAN_S), self.now_s)
