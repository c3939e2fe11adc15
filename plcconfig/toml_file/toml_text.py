"""Reads TOML that people have typed."""

import re
import tomllib
from typing import Any

from plcconfig.errors import InputError, Problem

_DOUBLE, _SINGLE = '"“”„', "'\u2018\u2019\u201a"
_PIECES = re.compile(
    # Comments and proper strings come first, so that nothing inside them is touched.
    r"#[^\n]*"
    r'|"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)'
    r"|'''.*?(?:'{3,5}|\Z)"
    rf"|(?P<long>[“”„][{_DOUBLE}]{{2}}[^{_DOUBLE}]*[{_DOUBLE}]{{3}})"
    r'|"(?:\\.|[^"\\\n])*+"'
    r"|'[^'\n]*+'"
    rf"|(?P<double>[{_DOUBLE}][^{_DOUBLE}\n]*+[{_DOUBLE}])"
    rf"|(?P<single>[{_SINGLE}][^{_SINGLE}\n]*+[{_SINGLE}])"
    r"""|["'][^\n]*"""
    r"|(?P<space>[\u00a0\u2000-\u200a\u202f\u3000])|(?P<unseen>[\u200b\ufeff])|(?P<minus>[−–](?=\d))",
    re.DOTALL,
)
_QUOTES = {"long": '"""', "double": '"', "single": "'"}
_CHARACTERS = {"space": " ", "unseen": "", "minus": "-"}


def mended(text: str) -> str:
    """With plain quotes, spaces and minus signs where a word processor's can mean nothing else. Lines stay in place."""
    return text if text.isascii() else _PIECES.sub(_plain, text)


def _plain(piece: re.Match[str]) -> str:
    kind = piece.lastgroup or ""
    if quote := _QUOTES.get(kind):
        return f"{quote}{piece[0][len(quote) : -len(quote)]}{quote}"
    return _CHARACTERS.get(kind, piece[0])


def parse_toml(text: str, label: str) -> dict[str, Any]:
    """Blanks each line that is not TOML and tries again, so that all such lines are reported together."""
    lines = mended(text).split("\n")
    problems: list[Problem] = []
    while len(problems) < 20:
        try:
            data = tomllib.loads("\n".join(lines))
        except (ValueError, RecursionError) as error:
            found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error), re.DOTALL)
            number = int(found[2]) if found else len(lines)
            cause = f"is not valid TOML ({found[1] if found else error})"
            problems.append(Problem(f"{label}:{number}", cause, _remedy(lines[number - 1])))
            if not found or not re.match(r"\s*[^\s\[][^\[]*$", lines[number - 1]):
                break  # without its header or its opening bracket, what follows would be misjudged
            lines[number - 1] = ""
        else:
            if not problems:
                return data
            break
    raise InputError(*problems)


def _remedy(line: str) -> str:
    if re.search(r"[^\x00-\x7f]\\", line):  # as in a Japanese code page that was taken for a Western one
        return "Save the file as UTF-8, and write a path with / in place of \\."
    if re.search("[“”„\u2018\u2019«»]", line):
        return 'Put straight quotes (") around the text.'
    if "\\" in line:
        return "Write a path with / in place of \\, or put it in single quotes."
    if re.search(r"=\s*(True|TRUE|False|FALSE)\b", line):
        return "Write true and false in lower case."
    return "Write key = value, once a key, with text in straight quotes and a point for decimals."
