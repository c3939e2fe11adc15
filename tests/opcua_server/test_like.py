from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opcua_server.subscriptions.like import like_pattern

# Each token of a pattern, with the characters of the test's alphabet that it stands for.
ALPHABET = "ab%.^\n"
TOKENS = {
    "a": "a",
    "b": "b",
    ".": ".",
    "^": "^",
    "_": ALPHABET,
    "\\%": "%",
    "[a-b]": "ab",
    "[^a]": "b%.^\n",
    "[%^]": "%^",
}


@cache
def matches(tokens, text):
    """By the definition, trying every way."""
    if not tokens:
        return not text
    if tokens[0] == "%":
        return any(matches(tokens[1:], text[at:]) for at in range(len(text) + 1))
    return bool(text) and text[0] in TOKENS[tokens[0]] and matches(tokens[1:], text[1:])


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.lists(st.sampled_from(["%", "%", "%", *TOKENS]), max_size=6), st.text(ALPHABET, max_size=6))
def test_a_pattern_matches_what_the_definition_says(tokens, text):
    assert bool(like_pattern("".join(tokens)).fullmatch(text)) == matches(tuple(tokens), text)


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.text("a-^[]\\%_&|~", max_size=8))
def test_any_text_is_a_pattern_or_is_refused(text):
    try:
        pattern = like_pattern(text + "%z")
    except ValueError:
        assert "[" in text
    else:
        assert not pattern.fullmatch("aaa")


def test_many_wildcards_do_not_multiply_the_work():
    assert not like_pattern("%a" * 100 + "%b").fullmatch("a" * 250)  # backtracking would try 10**71 ways


@pytest.mark.parametrize("text", ["[", "[]", "[^]", "[z-a]", "a\\"])
def test_a_malformed_pattern_is_refused(text):
    with pytest.raises(ValueError, match=r"not finished|backward"):
        like_pattern(text)
