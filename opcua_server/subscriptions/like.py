"""The patterns of the Like operator: `%`, `_`, `[list]`, `[^list]`, and a backslash before a plain character."""

import re

_TOKEN = re.compile(r"\\(?P<escaped>.)|\[(?P<negation>\^?+)(?P<members>(?:\\.|[^\]\\])+)]|(?P<plain>[^\[\\])", re.S)
_MEMBER = re.compile(r"\\?(.)(?:-\\?(.))?", re.S)


def like_pattern(text: str) -> re.Pattern[str]:
    """Use its `fullmatch`, whose time is at most the product of the two lengths. Raises ValueError."""
    runs, at = [""], 0  # what stands between the percent signs
    while at < len(text):
        if not (token := _TOKEN.match(text, at)):
            raise ValueError(f"a list or an escape is not finished in {text!r}")
        if token["plain"] == "%":
            runs.append("")
        else:
            runs[-1] += _one_character(token)
        at = token.end()
    first, *others = runs
    # The earliest place for a run is always as good as any, so an atomic group need never try another.
    middle = "".join(f"(?>.*?{run})" for run in others[:-1])
    return re.compile(f"{first}{middle}.*{others[-1]}" if others else first, re.S)


def _one_character(token: re.Match[str]) -> str:
    if not token["members"]:
        return "." if token["plain"] == "_" else re.escape(token["plain"] or token["escaped"])
    spans = [(low, high or low) for low, high in _MEMBER.findall(token["members"])]
    if any(low > high for low, high in spans):
        raise ValueError(f"a range runs backward in {token[0]!r}")
    return f"[{token['negation']}{''.join(f'{re.escape(low)}-{re.escape(high)}' for low, high in spans)}]"
