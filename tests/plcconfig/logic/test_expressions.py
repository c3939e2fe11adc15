import itertools
import math
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plcconfig.logic.expressions import MAX_LENGTH, MAX_NESTING, parse
from plcconfig.parameters import Invalid


@pytest.mark.parametrize(
    ("text", "column"),  # the results for a, b = 00, 01, 10, 11
    [
        ("a AND b", "0001"),
        ("a & b", "0001"),
        ("a or b", "0111"),
        ("a Xor b", "0110"),
        ("NOT a", "1100"),
        ("not NOT a", "0011"),
        ("a = b", "1001"),
        ("a <> b", "0110"),
        ("a < b", "0100"),
        ("a <= b", "1101"),
        ("a > b", "0010"),
        ("a >= b", "1011"),
        ("a = FALSE", "1100"),
        ("true", "1111"),
        ("a (* OR b *) AND (* two\nlines *) b", "0001"),
    ],
)
def test_truth_tables(text, column):
    results = [parse(text).holds({"a": a, "b": b}) for a, b in itertools.product((0.0, 1.0), repeat=2)]
    assert results == [digit == "1" for digit in column]


@pytest.mark.parametrize(
    ("text", "meant", "not_meant"),
    [
        ("a OR b XOR c", "a OR (b XOR c)", "(a OR b) XOR c"),
        ("a XOR b AND c", "a XOR (b AND c)", "(a XOR b) AND c"),
        ("a AND b = c", "a AND (b = c)", "(a AND b) = c"),
        ("NOT a AND b", "(NOT a) AND b", "NOT (a AND b)"),
        ("a = b < c", "a = (b < c)", "a = (b > c)"),
        ("a + b * c = 1", "a + (b * c) = 1", "(a + b) * c = 1"),
        ("a - b - c = 0", "(a - b) - c = 0", "a - (b - c) = 0"),
        ("a / 2 / 2 < 1", "(a / 2) / 2 < 1", "a / (2 / 2) < 1"),
        ("-a + b > 0", "(-a) + b > 0", "-(a + b) > 0"),
    ],
)
def test_precedence(text, meant, not_meant):
    def table(source):
        return [parse(source).holds(dict(zip("abc", row, strict=True))) for row in itertools.product((0, 1), repeat=3)]

    assert table(text) == table(meant) != table(not_meant)


def test_numbers_and_names_that_begin_like_keywords():
    condition = parse("abs(order.p_kw) = 1_500.0 AND notch < 2.5e-1 AND NOT or.fan")
    assert (condition.tags, condition.flags) == (("order.p_kw", "notch", "or.fan"), ("or.fan",))
    assert condition.holds({"order.p_kw": -1500, "notch": 0.2, "or.fan": False})


@pytest.mark.parametrize(
    ("text", "a"), [("TRUE OR 1 / a > 0", 0), ("1 / (a * a) > 0", 1e200), ("a > 0", math.nan), ("NOT a", math.inf)]
)
def test_failed_arithmetic_is_never_hidden(text, a):
    with pytest.raises(ArithmeticError):
        parse(text).holds({"a": a})


@pytest.mark.parametrize(
    ("text", "cause", "remedy"),
    [
        ("a == 1", "column 3: '=='", "Write ="),
        ("a != 1", "column 3: '!='", "<>"),
        ("a && b", "column 3: '&&'", "AND"),
        ("a || b", "column 3: '||'", "OR"),
        ("!a", "column 1: '!'", "NOT"),
        ("a > 0,5", "column 6", "decimal point"),
        ("a (* why", "column 3", "Close the comment"),
        ("sqrt(a) > 1", "column 5", "only function"),
        ("a b", "column 3: 'b'", "such as"),
        ("(a OR b", "column 8: the condition ends too soon", "Close the parenthesis"),
        ("", "column 1: the condition ends too soon", "such as"),
        ("a + 1", "column 1: this is a number", "Compare it"),
        ("a AND 1", "column 7: this is a number", "Compare it"),
        ("NOT a > 5", "column 1: this is TRUE or FALSE", "parentheses"),
        ("1 < a < 3", "column 1: this is TRUE or FALSE", "AND"),
        ("a > 1e999", "column 5: this number is too large", "smaller"),
        ("(" * (MAX_NESTING + 1) + "a" + ")" * (MAX_NESTING + 1), "nest", "Simplify"),
        ("a" * (MAX_LENGTH + 1), "longer", "Split"),
    ],
)
def test_a_mistake_comes_with_its_column_and_a_remedy(text, cause, remedy):
    with pytest.raises(Invalid) as caught:
        parse(text)
    assert cause in caught.value.cause
    assert remedy in caught.value.remedy


def test_the_longest_chains_need_no_recursion():
    assert parse("-" * (MAX_LENGTH - 4) + "a>0").holds({"a": 1})
    assert parse("(" * MAX_NESTING + "a" + ")" * MAX_NESTING).holds({"a": 1})


PIECES = [*"()+-*/<>=&. 10", "<>", "(*", "*)", "a", "b.c", "1e308", " AND ", " or ", " XOR ", "NOT ", "ABS(", "TRUE"]


@settings(max_examples=1000)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.floats())
def test_any_text_parses_or_is_invalid(text, value):
    try:
        condition = parse(text)
        assert condition.holds(dict.fromkeys(condition.tags, value)) in (True, False)
    except (Invalid, ArithmeticError):
        pass


def test_a_project_without_interlocks_does_not_import_the_parser():
    script = "import sys, sunkeel; sunkeel.load_project('lab-6600w'); sys.exit('lark' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
