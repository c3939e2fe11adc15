"""Structured Text conditions over tags, such as "battery.temperature_c > 45 AND NOT battery.fan_on"."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from math import isfinite
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from plcconfig.parameters import Invalid

if TYPE_CHECKING:
    from lark import Lark, Token

MAX_LENGTH = 1000
MAX_NESTING = 20

# From the loosest operator to the tightest, as in IEC 61131-3.
_GRAMMAR = r"""
?either: exclusive | either OR exclusive -> logic
?exclusive: both | exclusive XOR both -> logic
?both: equal | both AND equal -> logic
?equal: ordered | equal EQUALS ordered -> equality
?ordered: sum | ordered ORDER sum -> order
?sum: product | sum SIGN product -> arithmetic
?product: unary | product TIMES unary -> arithmetic
?unary: atom | NOT unary -> inverse | SIGN unary -> signed
?atom: NUMBER -> number | TRUTH -> truth | TAG -> tag | OPEN either ")" -> group | ABS OPEN either ")" -> absolute

OR.2: /or(?![\w.])/i
XOR.2: /xor(?![\w.])/i
AND.2: /and(?![\w.])|&/i
NOT.2: /not(?![\w.])/i
ABS.2: /abs(?![\w.])/i
TRUTH.2: /(true|false)(?![\w.])/i
EQUALS.2: "=" | "<>"
ORDER: "<=" | ">=" | "<" | ">"
SIGN: "+" | "-"
TIMES: "*" | "/"
OPEN: "("
TAG: /[A-Za-z][A-Za-z0-9_]*(\.[A-Za-z0-9_]+)*/
NUMBER: /[0-9](_?[0-9])*(\.[0-9](_?[0-9])*)?([eE][+-]?[0-9]+)?/
COMMENT.2: /\(\*.*?\*\)/s
%ignore COMMENT
%ignore /\s+/
"""
_OPERATIONS: dict[str, Callable[[Any, Any], float]] = {
    "OR": operator.or_,
    "XOR": operator.xor,
    "AND": operator.and_,
    "&": operator.and_,
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
_HABITS = {
    "==": "Write = to compare.",
    ":=": "Write = to compare.",
    "!=": "Write <>.",
    "=>": "Write >=.",
    "=<": "Write <=.",
    "&&": "Write AND.",
    "||": "Write OR.",
    "**": "There are no powers: multiply instead.",
    "//": "Write a comment as (* this *).",
    "(*": "Close the comment with *).",
    "!": "Write NOT.",
    "|": "Write OR.",
    ",": "Write a number with a decimal point, as in 0.5.",
    ".": "Write digits on both sides of a decimal point, as in 0.5.",
    ";": "Leave it out.",
    "(": "Put an operator before it. The only function is ABS.",
}
_EXAMPLE = "Write a condition such as battery.soc > 0.9 AND NOT battery.fan_on."


class _Operation(NamedTuple):
    apply: Callable[..., float]
    operands: int


_Step = float | str | _Operation  # a constant, a tag, or what to do with the values before it


@dataclass(frozen=True, slots=True)
class Expression:
    tags: tuple[str, ...]
    flags: tuple[str, ...]  # the tags that it takes for TRUE or FALSE
    steps: tuple[_Step, ...]  # in postfix order, so that a long chain needs no recursion

    def holds(self, values: Mapping[str, float]) -> bool:
        """Works out every part. Raises ArithmeticError if one divides by zero or is not finite."""
        stack: list[float] = []
        for step in self.steps:
            if isinstance(step, _Operation):
                stack[-step.operands :] = [step.apply(*stack[-step.operands :])]
            else:
                stack.append(float(values[step]) if isinstance(step, str) else step)
            if not isfinite(stack[-1]):
                raise ArithmeticError("not a finite number")
        return bool(stack[0])


@lru_cache(maxsize=1024)
def parse(text: str) -> Expression:
    """Raises Invalid, with the column."""
    from lark import UnexpectedInput, UnexpectedToken

    if len(text) > MAX_LENGTH:
        raise Invalid(f"is longer than {MAX_LENGTH} characters", "Split it into several interlocks.")
    try:
        term: Any = _parser().parse(text)
    except UnexpectedInput as error:
        at = error.pos_in_stream or 0
        if not isinstance(error, UnexpectedToken):
            raise _unexpected(text, at, text[at]) from None
        if error.token.type != "$END":
            raise _unexpected(text, at, str(error.token)) from None
        remedy = "Close the parenthesis." if text.count("(") > text.count(")") else _EXAMPLE
        raise _fault(len(text), "the condition ends too soon", remedy) from None
    whole = _as_condition(term)
    tags = (step for step in whole.steps if isinstance(step, str))
    return Expression(tuple(dict.fromkeys(tags)), tuple(dict.fromkeys(whole.flags)), whole.steps)


@cache
def _parser() -> "Lark":
    from lark import Lark

    return Lark(_GRAMMAR, start="either", parser="lalr", lexer="basic", transformer=_Compiler())


def _fault(at: int, cause: str, remedy: str) -> Invalid:
    return Invalid(f"column {at + 1}: {cause}", remedy)


def _unexpected(text: str, at: int, found: str) -> Invalid:
    for start, length in ((at, 2), (max(at - 1, 0), 2), (at, 1)):
        if (habit := text[start : start + length]) in _HABITS:
            return _fault(start, f"{habit!r} is not expected here", _HABITS[habit])
    return _fault(at, f"{found!r:.40} is not expected here", _EXAMPLE)


_Kind = Literal["condition", "number", "tag"]  # a tag is whichever its place asks for


class _Term(NamedTuple):
    kind: _Kind
    at: int
    steps: tuple[_Step, ...]
    flags: tuple[str, ...] = ()
    nesting: int = 0


def _as_condition(term: _Term) -> _Term:
    if term.kind == "number":
        raise _fault(term.at, "this is a number, where TRUE or FALSE is needed", "Compare it, as in pcc.p_kw > 100.")
    if term.kind == "tag":
        return _applied("condition", term.at, bool, term)._replace(flags=(str(term.steps[0]),))
    return term


def _as_number(term: _Term) -> _Term:
    if term.kind == "condition":
        remedy = "Join comparisons with AND, and put one that follows NOT in parentheses."
        raise _fault(term.at, "this is TRUE or FALSE, where a number is needed", remedy)
    return term


def _applied(kind: _Kind, at: int, apply: Callable[..., float], *operands: _Term) -> _Term:
    steps = (*(step for term in operands for step in term.steps), _Operation(apply, len(operands)))
    flags = tuple(flag for term in operands for flag in term.flags)
    return _Term(kind, at, steps, flags, max(term.nesting for term in operands))


def _start(token: "Token") -> int:
    return token.start_pos or 0


class _Compiler:
    """lark calls the method that a rule names, with the rule's parts."""

    def number(self, parts: list[Any]) -> _Term:
        (digits,) = parts
        if not isfinite(value := float(digits)):
            raise _fault(_start(digits), "this number is too large", "Use a smaller one.")
        return _Term("number", _start(digits), (value,))

    def truth(self, parts: list[Any]) -> _Term:
        (word,) = parts
        return _Term("condition", _start(word), (word.upper() == "TRUE",))

    def tag(self, parts: list[Any]) -> _Term:
        (name,) = parts
        return _Term("tag", _start(name), (str(name),))

    def group(self, parts: list[Any]) -> _Term:
        opening, inner = parts
        if inner.nesting == MAX_NESTING:
            raise _fault(_start(opening), f"parentheses nest more than {MAX_NESTING} deep", "Simplify the condition.")
        return _Term(inner.kind, _start(opening), inner.steps, inner.flags, inner.nesting + 1)

    def absolute(self, parts: list[Any]) -> _Term:
        word, *argument = parts
        return _applied("number", _start(word), abs, _as_number(self.group(argument)))

    def signed(self, parts: list[Any]) -> _Term:
        sign, term = parts
        return _applied("number", _start(sign), operator.neg if sign == "-" else operator.pos, _as_number(term))

    def inverse(self, parts: list[Any]) -> _Term:
        word, term = parts
        return _applied("condition", _start(word), operator.not_, _as_condition(term))

    def arithmetic(self, parts: list[Any]) -> _Term:
        return self._binary("number", _as_number, parts)

    def order(self, parts: list[Any]) -> _Term:
        return self._binary("condition", _as_number, parts)

    def equality(self, parts: list[Any]) -> _Term:
        left, _, right = parts
        return self._binary("condition", _as_condition if "condition" in (left.kind, right.kind) else _as_number, parts)

    def logic(self, parts: list[Any]) -> _Term:
        return self._binary("condition", _as_condition, parts)

    def _binary(self, kind: _Kind, checked: Callable[[_Term], _Term], parts: list[Any]) -> _Term:
        left, symbol, right = parts
        return _applied(kind, left.at, _OPERATIONS[symbol.upper()], checked(left), checked(right))
