"""An expression that has been checked, and its evaluation scan by scan."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import isfinite, nan
from typing import NamedTuple

from plcconfig.logic.blocks import Block
from plcconfig.signals import Quality, Sample

_MISSING = Sample(nan, Quality.BAD)


class Operation(NamedTuple):
    apply: Callable[..., float] | type[Block]
    operands: int


Step = float | str | Operation  # a constant, a tag, or what to do with the values before it


@dataclass(frozen=True, slots=True)
class Expression:
    tags: tuple[str, ...]
    steps: tuple[Step, ...]


class Instance:
    """One use of an expression. Each timer or latch in it has a state of its own."""

    def __init__(self, expression: Expression) -> None:
        self.expression = expression
        self._blocks: dict[int, Block] = {
            at: step.apply()
            for at, step in enumerate(expression.steps)
            if isinstance(step, Operation) and isinstance(step.apply, type) and issubclass(step.apply, Block)
        }

    def take_state_of(self, earlier: "Instance") -> None:
        """It must be of the same text."""
        self._blocks = dict(zip(self._blocks, earlier._blocks.values(), strict=True))

    def evaluate(self, now_s: float, samples: Mapping[str, Sample]) -> Sample:
        """Works out every part. The result has the worst quality of its tags, and is bad if its arithmetic fails."""
        stack, worst = list[float](), Quality.GOOD
        for at, step in enumerate(self.expression.steps):
            if isinstance(step, Operation):
                stack[-step.operands :] = [self._applied(at, step, now_s, stack[-step.operands :])]
            elif isinstance(step, str):
                value, quality = samples.get(step, _MISSING)
                stack.append(nan if quality else float(value))
                worst = max(worst, quality)
            else:
                stack.append(step)
        return Sample(stack[0]) if isfinite(stack[0]) else Sample(nan, worst or Quality.BAD)

    def _applied(self, at: int, step: Operation, now_s: float, operands: list[float]) -> float:
        block = self._blocks.get(at)
        if not all(map(isfinite, operands)):
            if block:
                block.lose_inputs()
            return nan
        try:
            return float(block.update(now_s, *operands) if block else step.apply(*operands))  # type: ignore[arg-type]
        except (ArithmeticError, ValueError):
            return nan
