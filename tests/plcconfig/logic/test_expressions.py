import contextlib
import itertools
import math
import subprocess
import sys
from operator import and_, or_, xor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plcconfig.logic.compiler import MAX_NESTING, compiled
from plcconfig.logic.expression import Instance
from plcconfig.logic.syntax import MAX_LENGTH
from plcconfig.parameters import Invalid
from plcconfig.signals import Quality, Sample

TYPES = {"a": "BOOL", "b": "BOOL", "c": "BOOL", "x": "REAL", "word": "WORD", "int": "INT", "long": "LWORD"}
TYPES |= {"b.c": "DINT", "word.1": "REAL", "mod": "INT", "min": "REAL"}


def result(text, values, types=TYPES, wanted="condition"):
    samples = {name: Sample(value) for name, value in values.items()}
    return Instance(compiled(text, types, wanted)).evaluate(0, samples)


def holds(text, values):
    value, quality = result(text, values)
    assert quality is Quality.GOOD
    return bool(value)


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
    results = [holds(text, {"a": a, "b": b}) for a, b in itertools.product((0.0, 1.0), repeat=2)]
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
        return [holds(source, dict(zip("abc", row, strict=True))) for row in itertools.product((0, 1), repeat=3)]

    assert table(text) == table(meant) != table(not_meant)


def test_numbers_and_names_that_begin_like_keywords():
    text = "abs(order.p_kw) = 1_500.0 AND notch < 2.5e-1 AND NOT or.fan"
    assert compiled(text, None).tags == ("order.p_kw", "notch", "or.fan")
    assert result(text, {"order.p_kw": -1500, "notch": 0.2, "or.fan": False}, None) == Sample(1)
    assert holds("mod MOD 4 = MIN(min, 3)", {"mod": 7, "min": 5})


@pytest.mark.parametrize(
    ("text", "expected"),  # with word = 2#1010_0000_0000_1100, int = -2 and x = 7.5
    [
        ("word AND 16#00ff", 12),
        ("word OR 2#11", 0xA00F),
        ("word XOR 8#14", 0xA000),
        ("NOT word", 0x5FF3),
        ("NOT int", 1),
        ("word AND NOT 16#000C", 0xA000),
        ("int AND 16#FF", 0xFE),
        ("SEL(word.3, 10, 20) + SEL(word.4, 1, 2) + SEL(word.15 AND int.15, 100, 200)", 221),
        ("word.1", 0.25),  # a tag of that name
        ("7 MOD 3 + -7 MOD 3 * 10 + 7 MOD 0", -9),
        ("7 / 2", 3.5),
        ("MIN(x, 9, 3) + MAX(x, -1)", 10.5),
        ("LIMIT(0, x, 5) + limit(MX := 20, MN := 10, IN := x)", 15),
        ("SQRT(x + 1.5)", 3),
        ("250 * EXPT(10, -2)", 2.5),
        ("T#1m30s + time#500ms + T#1d_2h", 93_690.5),
    ],
)
def test_numbers_worked_out_on_paper(text, expected):
    assert result(text, {"word": 0xA00C, "int": -2, "x": 7.5, "word.1": 0.25}, wanted="number") == Sample(expected)


def test_a_result_has_the_worst_quality_of_its_tags_and_no_value():
    instance = Instance(compiled("SEL(a, x, 0)", TYPES, "number"))
    for samples, quality in (
        ({"a": Sample(1), "x": Sample(5, Quality.STALE)}, Quality.STALE),
        ({"a": Sample(1, Quality.NO_LINK), "x": Sample(5, Quality.STALE)}, Quality.NO_LINK),
        ({"a": Sample(1)}, Quality.BAD),
    ):
        found = instance.evaluate(0, samples)
        assert (math.isnan(found.value), found.quality) == (True, quality)


@pytest.mark.parametrize(
    ("text", "a"),
    [
        ("TRUE OR 1 / a > 0", 0),
        ("1 / (a * a) > 0", 1e200),
        ("a > 0", math.nan),
        ("SQRT(a) > 0", -1),
        ("EXPT(10, a) > 0", 32767),
        ("NOT a", math.inf),
    ],
)
def test_failed_arithmetic_is_never_hidden(text, a):
    assert result(text, {"a": a}).quality is Quality.BAD


@pytest.mark.parametrize(
    ("text", "cause", "remedy"),
    [
        ("a == 1", "column 3: '=='", "Write ="),
        ("a != 1", "column 3: '!='", "<>"),
        ("a && b", "column 3: '&&'", "AND"),
        ("a || b", "column 3: '||'", "OR"),
        ("!a", "column 1: '!'", "NOT"),
        ("a > 0,5", "column 6", "decimal point"),
        ("x > 90%", "column 7: '%'", "0.9"),
        ("TON(a, T#5s).Q", "column 13: '.Q'", "Leave it out"),
        ("word.%X3", "column 5", "status.3"),
        ("a (* why", "column 3", "Close the comment"),
        ("sqr(a) > 1", "column 1: there is no function sqr", "SQRT"),
        ("TON(a)", "not the inputs of TON", "TON(IN, PT)"),
        ("TON(a, IN := b)", "not the inputs of TON", "TON(IN, PT)"),
        ("TON(x, T#5s)", "column 5: x is not a BOOL", "Compare"),
        ("TON(a, T#5)", "column 9", "T#1m30s"),
        ("SEL(a, x, TRUE) > 0", "column 11: this is TRUE or FALSE", "AND"),
        ("word AND 16#08 <> 0", "column 1: word is not a BOOL", "(word AND 16#08)"),
        ("(word AND 0x08) <> 0", "column 11", "16#"),
        ("(x AND 1) <> 0", "x is not a BOOL", "Compare"),
        ("word.16", "word has no bit 16", "0 to 15"),
        ("x.0", "x has no bit 0", "integer type"),
        ("long.0", "long has no bit 0", "up to 32 bits"),
        ("wrod.3", "there is no tag 'wrod.3'", "Did you mean"),
        ("a b", "column 3: 'b'", "such as"),
        ("(a OR b", "column 8: the expression ends too soon", "Close the parenthesis"),
        ("", "column 1: the expression ends too soon", "such as"),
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
        compiled(text, TYPES)
    assert cause in caught.value.cause
    assert remedy in caught.value.remedy


def test_the_longest_chains_need_no_recursion():
    assert holds("-" * (MAX_LENGTH - 4) + "a>0", {"a": 1})
    assert holds("(" * MAX_NESTING + "a" + ")" * MAX_NESTING, {"a": 1})


PIECES = [*"()+-*/<>=&. 10", "<>", "(*", "*)", "a", "b.c", "1e308", " AND ", " or ", " XOR ", "NOT ", "ABS(", "TRUE"]
PIECES += [",", ":=", "IN", "word", "word.3", " MOD ", "16#F", "T#1s", "TON(", "SEL(", "MIN(", "SQRT(", "SR("]


@settings(max_examples=1000)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.floats())
def test_any_text_is_an_expression_or_is_invalid(text, value):
    with contextlib.suppress(Invalid):
        found = result(text, dict.fromkeys(TYPES, value))
        assert found.value in (0, 1) if found.quality is Quality.GOOD else math.isnan(found.value)


def _joined(parts):
    (left, left_value), (word, apply), (right, right_value) = parts
    return f"({left} {word} {right})", apply(left_value, right_value)


WORDS = st.recursive(
    st.just(("word", 0xA00C))
    | st.integers(0, 0xFFFF).map(lambda number: (f"(word AND 16#{number:X})", 0xA00C & number)),
    lambda inner: (
        st.tuples(inner, st.sampled_from([("AND", and_), ("OR", or_), ("XOR", xor)]), inner).map(_joined)
        | inner.map(lambda each: (f"NOT {each[0]}", int(~np.uint16(each[1]))))
    ),
    max_leaves=8,
)


@given(WORDS)
def test_bitwise_operators_agree_with_sixteen_bit_arithmetic(case):
    text, expected = case
    assert result(text, {"word": 0xA00C}, wanted="number") == Sample(expected)


def test_a_project_without_interlocks_does_not_import_the_parser():
    script = "import sys, sunkeel; sunkeel.load_project('lab-6600w'); sys.exit('lark' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
