"""Checks an expression's names and types, and turns it into steps."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, NamedTuple

from plcconfig.errors import suggest
from plcconfig.logic import blocks
from plcconfig.logic.data_types import INTEGER_RANGES
from plcconfig.logic.expression import Expression, Operation, Step
from plcconfig.logic.syntax import Node, fault_at, postfix_of
from plcconfig.parameters import Invalid

MAX_NESTING = 20

Kind = Literal["condition", "number"]

_MOST_BITS = 32  # values are floating point, which cannot hold 64 bits
_ALL_BITS = -1
_SECONDS = {"d": 86_400, "h": 3600, "m": 60, "s": 1, "ms": 0.001}
_COMPARISONS = {
    "=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
_CONNECTIVES = {"OR": operator.or_, "XOR": operator.xor, "AND": operator.and_, "&": operator.and_}
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "MOD": lambda dividend, divisor: math.fmod(dividend, divisor) if divisor else 0.0,  # as the standard has it
}


class _Function(NamedTuple):
    apply: Any
    inputs: dict[str, Kind | None]  # those that are None are of one kind, which is also the result's
    result: Kind | None


_TWO_NUMBERS: dict[str, Kind | None] = {"IN1": "number", "IN2": "number"}
_TIMED: dict[str, Kind | None] = {"IN": "condition", "PT": "number"}
_EXTENSIBLE = {"MIN": _Function(min, _TWO_NUMBERS, "number"), "MAX": _Function(max, _TWO_NUMBERS, "number")}
_FUNCTIONS = _EXTENSIBLE | {
    "ABS": _Function(abs, {"IN": "number"}, "number"),
    "SQRT": _Function(math.sqrt, {"IN": "number"}, "number"),
    "EXPT": _Function(math.pow, _TWO_NUMBERS, "number"),
    "LIMIT": _Function(
        lambda low, value, high: min(max(value, low), high), dict.fromkeys(("MN", "IN", "MX"), "number"), "number"
    ),
    "SEL": _Function(lambda gate, *choices: choices[int(gate)], {"G": "condition", "IN0": None, "IN1": None}, None),
}
_BLOCKS = {
    "TON": _Function(blocks.OnDelay, _TIMED, "condition"),
    "TOF": _Function(blocks.OffDelay, _TIMED, "condition"),
    "TP": _Function(blocks.Pulse, _TIMED, "condition"),
    "SR": _Function(blocks.SetDominant, {"S1": "condition", "R": "condition"}, "condition"),
    "RS": _Function(blocks.ResetDominant, {"S": "condition", "R1": "condition"}, "condition"),
    "R_TRIG": _Function(blocks.RisingEdge, {"CLK": "condition"}, "condition"),
    "F_TRIG": _Function(blocks.FallingEdge, {"CLK": "condition"}, "condition"),
    "HYSTERESIS": _Function(blocks.Hysteresis, dict.fromkeys(("XIN1", "XIN2", "EPS"), "number"), "condition"),
}


def compiled(text: str, types: Mapping[str, str] | None, wanted: Kind = "condition") -> Expression:
    """`types` has each tag's data type. With none, any name may be either kind, and nothing may keep a state.

    Raises Invalid, with the column.
    """
    compiler, stack = _Compiler(types), list[_Term]()
    for node in postfix_of(text):
        first = len(stack) - node.operands
        stack[first:] = [getattr(compiler, node.rule)(node, *stack[first:])]
    steps = _as(wanted, stack[0]).steps
    return Expression(tuple(dict.fromkeys(step for step in steps if isinstance(step, str))), steps)


class _Term(NamedTuple):
    kind: Kind | None  # a BOOL tag is whichever its place asks for
    at: int
    steps: tuple[Step, ...]
    mask: int | None = None  # a whole number's bits
    nesting: int = 0
    label: str = ""  # the input that it is given for


def _as(kind: Kind, term: _Term) -> _Term:
    if term.kind is None:
        return _applied(kind, term.at, bool, term) if kind == "condition" else term
    if term.kind == kind:
        return term
    if kind == "number":
        remedy = "Join comparisons with AND, and put one that follows NOT in parentheses."
        raise fault_at(term.at, "this is TRUE or FALSE, where a number is needed", remedy)
    if isinstance(tag := term.steps[-1], str):
        raise fault_at(term.at, f"{tag} is not a BOOL", "Compare it with a number, as in (word AND 16#08) <> 0.")
    raise fault_at(term.at, "this is a number, where TRUE or FALSE is needed", "Compare it, as in pcc.p_kw > 100.")


def _applied(kind: Kind | None, at: int, apply: Any, *operands: _Term, mask: int | None = None) -> _Term:
    steps = (*(step for term in operands for step in term.steps), Operation(apply, len(operands)))
    return _Term(kind, at, steps, mask, max(term.nesting for term in operands))


def _joint_mask(*terms: _Term) -> int | None:
    masks = [term.mask for term in terms if term.mask is not None]
    return max(masks) if len(masks) == len(terms) else None


def _on_whole_numbers(apply: Callable[..., int], *values: float) -> int:
    return apply(*map(int, values))


def _bit(number: int, value: float) -> int:
    return int(value) >> number & 1


def _nested(node: Node, term: _Term) -> _Term:
    if term.nesting == MAX_NESTING:
        raise fault_at(node.at, f"parentheses nest more than {MAX_NESTING} deep", "Simplify the expression.")
    return term._replace(at=node.at, nesting=term.nesting + 1)


def _constant(node: Node, value: float, is_whole: bool) -> _Term:
    if not abs(value) <= 1e300:
        raise fault_at(node.at, "this number is too large", "Use a smaller one.")
    return _Term("number", node.at, (float(value),), _ALL_BITS if is_whole and value < 2**_MOST_BITS else None)


class _Compiler:
    """It has a method for each rule of the grammar."""

    def __init__(self, types: Mapping[str, str] | None) -> None:
        self._types, self._functions = types, _FUNCTIONS if types is None else _FUNCTIONS | _BLOCKS

    def number(self, node: Node) -> _Term:
        return _constant(node, float(node.word), node.word.replace("_", "").isdigit())

    def based(self, node: Node) -> _Term:
        base, digits = node.word.split("#")
        return _constant(node, int(digits, int(base)), True)

    def time(self, node: Node) -> _Term:
        parts = re.findall(r"([0-9.]+)(ms|[dhms])", node.word.lower())
        return _constant(node, sum(float(count) * _SECONDS[unit] for count, unit in parts), False)

    def truth(self, node: Node) -> _Term:
        return _Term("condition", node.at, (float(node.word.upper() == "TRUE"),))

    def tag(self, node: Node) -> _Term:
        """A tag that is named like a bit of another comes first."""
        name, (word, _, bit) = node.word, node.word.rpartition(".")
        if self._types is None or self._types.get(name) == "BOOL":
            return _Term(None, node.at, (name,))
        if name in self._types:
            return _Term("number", node.at, (name,), self._mask_of(name))
        if not (bit.isdecimal() and word in self._types):
            raise Invalid(f"there is no tag '{name}'", suggest(name, self._types))
        if not 0 <= int(bit) < (width := self._width_of(word)):
            remedy = (
                f"Its bits are 0 to {width - 1}."
                if width
                else f"Give it an integer type of up to {_MOST_BITS} bits, and no scale."
            )
            raise fault_at(node.at, f"{word} has no bit {bit:.9}", remedy)
        return _applied("condition", node.at, partial(_bit, int(bit)), _Term("number", node.at, (word,)))

    def group(self, node: Node, inner: _Term) -> _Term:
        return _nested(node, inner)

    def named(self, node: Node, argument: _Term) -> _Term:
        return argument._replace(label=node.word.upper())

    def call(self, node: Node, *given: _Term) -> _Term:
        if not (function := self._functions.get(name := node.word.upper())):
            raise fault_at(node.at, f"there is no function {node.word:.40}", suggest(name, self._functions))
        inputs = function.inputs
        if name in _EXTENSIBLE:
            inputs = inputs | {f"IN{number}": "number" for number in range(3, len(given) + 1)}
        by_input = {term.label or place: term for place, term in zip(inputs, given, strict=False)}
        if len(given) != len(inputs) or by_input.keys() != inputs.keys():
            raise fault_at(node.at, f"these are not the inputs of {name}", f"Write {name}({', '.join(inputs)}).")
        choices = [by_input[place] for place, kind in inputs.items() if kind is None]
        common = function.result or next((term.kind for term in choices if term.kind), None)
        operands = [
            _as(kind, by_input[place]) if (kind := inputs[place] or common) else by_input[place] for place in inputs
        ]
        return _nested(node, _applied(common, node.at, function.apply, *operands))

    def signed(self, node: Node, term: _Term) -> _Term:
        sign = operator.neg if node.word == "-" else operator.pos
        return _applied("number", node.at, sign, _as("number", term), mask=None if term.mask is None else _ALL_BITS)

    def inverse(self, node: Node, term: _Term) -> _Term:
        if term.mask is None:
            return _applied("condition", node.at, operator.not_, _as("condition", term))
        flip = partial(_on_whole_numbers, partial(operator.xor, term.mask))
        return _applied("number", node.at, flip, term, mask=term.mask)

    def arithmetic(self, node: Node, left: _Term, right: _Term) -> _Term:
        mask = None if node.word == "/" or _joint_mask(left, right) is None else _ALL_BITS
        operands = _as("number", left), _as("number", right)
        return _applied("number", left.at, _ARITHMETIC[node.word.upper()], *operands, mask=mask)

    def order(self, node: Node, left: _Term, right: _Term) -> _Term:
        return _applied("condition", left.at, _COMPARISONS[node.word], _as("number", left), _as("number", right))

    def equality(self, node: Node, left: _Term, right: _Term) -> _Term:
        kind: Kind = "condition" if "condition" in (left.kind, right.kind) else "number"
        return _applied("condition", left.at, _COMPARISONS[node.word], _as(kind, left), _as(kind, right))

    def logic(self, node: Node, left: _Term, right: _Term) -> _Term:
        """Between two whole numbers it works bit by bit."""
        connective = partial(_on_whole_numbers, _CONNECTIVES[node.word.upper()])
        if (mask := _joint_mask(left, right)) is not None:
            return _applied("number", left.at, connective, left, right, mask=mask)
        return _applied("condition", left.at, connective, _as("condition", left), _as("condition", right))

    def _width_of(self, tag: str) -> int:
        """0 unless it has bits that can be told apart."""
        low, high = INTEGER_RANGES.get((self._types or {})[tag], (0, 0))
        return width if (width := (high - low).bit_length()) <= _MOST_BITS else 0

    def _mask_of(self, tag: str) -> int | None:
        if not self._width_of(tag):
            return None
        low, high = INTEGER_RANGES[(self._types or {})[tag]]
        return _ALL_BITS if low else high
