"""The grammar of Structured Text expressions, such as "TON(battery.temperature_c > 45, T#10s) AND NOT status.3"."""

from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from plcconfig.parameters import Invalid

if TYPE_CHECKING:
    from lark import Lark

MAX_LENGTH = 1000

# From the loosest operator to the tightest, as in IEC 61131-3. MOD is also a name, as a tag may have it.
_GRAMMAR = r"""
?either: exclusive | either OR exclusive -> logic
?exclusive: both | exclusive XOR both -> logic
?both: equal | both AND equal -> logic
?equal: ordered | equal EQUALS ordered -> equality
?ordered: sum | ordered ORDER sum -> order
?sum: product | sum SIGN product -> arithmetic
?product: unary | product (TIMES | MOD) unary -> arithmetic
?unary: atom | NOT unary -> inverse | SIGN unary -> signed
?atom: NUMBER -> number | BASED -> based | TIME -> time | TRUTH -> truth | (NAME | MOD) -> tag
     | OPEN either ")" -> group | NAME "(" argument ("," argument)* ")" -> call
?argument: either | NAME ":=" either -> named

OR.2: /or(?![\w.])/i
XOR.2: /xor(?![\w.])/i
AND.2: /and(?![\w.])|&/i
NOT.2: /not(?![\w.])/i
MOD.2: /mod(?![\w.])/i
TRUTH.2: /(true|false)(?![\w.])/i
EQUALS.2: "=" | "<>"
TIME.2: /(time|t)#([0-9]+(\.[0-9]+)?(ms|[dhms])_?)+(?!\w)/i
BASED.2: /(2#[01](_?[01])*|8#[0-7](_?[0-7])*|16#[0-9a-f](_?[0-9a-f])*)(?!\w)/i
ORDER: "<=" | ">=" | "<" | ">"
SIGN: "+" | "-"
TIMES: "*" | "/"
OPEN: "("
NAME: /[A-Za-z][A-Za-z0-9_]*(\.[A-Za-z0-9_]+)*/
NUMBER: /[0-9](_?[0-9])*(\.[0-9](_?[0-9])*)?([eE][+-]?[0-9]+)?/
COMMENT.2: /\(\*.*?\*\)/s
%ignore COMMENT
%ignore /\s+/
"""
_HEXADECIMAL = "Write a mask like 16#00FF, and a time like T#1m30s."
_HABITS = {
    "==": "Write = to compare.",
    ":=": "Write = to compare.",
    "!=": "Write <>.",
    "=>": "Write >=.",
    "=<": "Write <=.",
    "&&": "Write AND.",
    "||": "Write OR.",
    "**": "Write EXPT(x, 2).",
    "//": "Write a comment as (* this *).",
    "(*": "Close the comment with *).",
    "0x": _HEXADECIMAL,
    "#": _HEXADECIMAL,
    "!": "Write NOT.",
    "|": "Write OR.",
    ".Q": "Leave it out: a block gives its Q by itself.",
    ".%": "Write a bit like status.3.",
    "%": "Write an SOC as a fraction, such as 0.9. For a remainder, write MOD.",
    ",": "Write a number with a decimal point, as in 0.5.",
    ".": "Write digits on both sides of a decimal point, as in 0.5.",
    ";": "Leave it out.",
    "(": "Put an operator before it.",
}
_EXAMPLE = "Write an expression such as battery.soc > 0.9 AND NOT battery.fan_on."


class Node(NamedTuple):
    rule: str  # as the grammar names it
    word: str
    at: int
    operands: int


@lru_cache(maxsize=4096)
def postfix_of(text: str) -> tuple[Node, ...]:
    """Operands come before what works on them, so that a long chain needs no recursion. Raises Invalid."""
    from lark import Token, UnexpectedInput, UnexpectedToken

    if len(text) > MAX_LENGTH:
        raise Invalid(f"is longer than {MAX_LENGTH} characters", "Split it, with a calculated tag for each part.")
    try:
        waiting: list[Any] = [_parser().parse(text)]
    except UnexpectedInput as error:
        at = error.pos_in_stream or 0
        if not isinstance(error, UnexpectedToken):
            raise _unexpected(text, at, text[at]) from None
        if error.token.type != "$END":
            raise _unexpected(text, at, str(error.token)) from None
        remedy = "Close the parenthesis." if text.count("(") > text.count(")") else _EXAMPLE
        raise fault_at(len(text), "the expression ends too soon", remedy) from None
    nodes = []
    while waiting:
        tree = waiting.pop()
        (word,) = (child for child in tree.children if isinstance(child, Token))
        waiting += (child for child in tree.children if child is not word)
        nodes.append(Node(str(tree.data), str(word), word.start_pos or 0, len(tree.children) - 1))
    return tuple(reversed(nodes))


def fault_at(at: int, cause: str, remedy: str) -> Invalid:
    return Invalid(f"column {at + 1}: {cause}", remedy)


@cache
def _parser() -> "Lark":
    from lark import Lark

    return Lark(_GRAMMAR, start="either", parser="lalr", lexer="basic")


def _unexpected(text: str, at: int, found: str) -> Invalid:
    for start, length in ((at, 2), (max(at - 1, 0), 2), (at, 1)):
        if (habit := text[start : start + length]) in _HABITS:
            return fault_at(start, f"{habit!r} is not expected here", _HABITS[habit])
    return fault_at(at, f"{found!r:.40} is not expected here", _EXAMPLE)
