"""Reads TOML that people have typed."""

import re
import tomllib
from typing import Any

from plcconfig.errors import InputError, Problem


def parse_toml(text: str, label: str) -> dict[str, Any]:
    """Blanks each line that is not TOML and tries again, so that all such lines are reported together."""
    lines = text.split("\n")
    problems: list[Problem] = []
    while len(problems) < 20:
        try:
            data = tomllib.loads("\n".join(lines))
        except (ValueError, RecursionError) as error:
            found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error), re.DOTALL)
            number = int(found[2]) if found else len(lines)
            remedy = "Write key = value, once a key, with text in straight quotes and a point for decimals."
            cause = f"is not valid TOML ({found[1] if found else error})"
            problems.append(Problem(f"{label}:{number}", cause, remedy))
            if not found or not re.match(r"\s*[^\s\[][^\[]*$", lines[number - 1]):
                break  # without its header or its opening bracket, what follows would be misjudged
            lines[number - 1] = ""
        else:
            if not problems:
                return data
            break
    raise InputError(*problems)
