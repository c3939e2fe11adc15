"""Units, from a header or from the user."""

import re
from dataclasses import dataclass
from typing import Literal

from sunkeel.series.options import Purpose
from sunkeel.series.reading import Quantity

_FITTING: dict[Purpose, tuple[Quantity, ...]] = {"pv": ("power", "irradiance"), "load": ("power",), "price": ("price",)}
_PREFIXES = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_CENTS = r"ct|cents?|c|p|pence|[øö]re|rp|¢|c€"
_MONEY = rf"[€$£]|eur|euro|usd|gbp|chf|[nsd][oek]k|pln|czk|aud|cad|nzd|huf|ron|jpy|inr|zar|kr|{_CENTS}"
_PRICE = re.compile(rf"(?<![a-z])(?:(?P<money>{_MONEY})(?: ?/ ?|[ _]per[ _]|_)|per[ _]|^/)(?P<prefix>[km])wh(?![a-z])")
_SUNLIGHT = re.compile(
    r"(?<![a-z])(?P<prefix>k?)w(?P<hour>h?)(?: ?/ ?|[ _.·]|_per_)?(?:m(?:\^?-?2|²|⁻²|\ufffd)|sqm|qm)"
)
_ELECTRIC = re.compile(
    r"(?<![^\W_])(?P<prefix>[kmg]?)w(?P<hour>[ ·]?h)?(?:_?(?:ac|dc|el))?(?![^\W_]| ?/ ?(?:kw|m)|\.[a-z])"
)
_SPELT_OUT = (("kilo", "k"), ("mega", "m"), (r"watts?[ _-]?hours?", "wh"), (r"watts?\b", "w"), (r"wh/h\b", "w"))
_OTHER = re.compile(r"(?i)[\[(]\s*(k?v|m?a|hz|%|[°º]?[cfk]|k?var?h?|m/s|ohm|deg\w*|h|s|k?wh?/kwp)\s*[\])]")


@dataclass(frozen=True)
class Unit:
    name: str
    quantity: Quantity
    scale: float  # to kW, W/m² or currency per kWh; for an energy, to the same times an hour
    form: Literal["rate", "energy", "interval", "counter"] = "rate"  # "energy" is either of the last two


def unit_in(text: str) -> Unit | None:
    """A unit in brackets counts before one in the name."""
    for part in [*re.findall(r"[\[(]([^\[\]()]*)[\])]", text)[::-1], "" if _OTHER.search(text) else text]:
        lower = part.lower()
        for word, symbol in _SPELT_OUT:
            lower = re.sub(word, symbol, lower)
        if match := _PRICE.search(lower):
            cents = 0.01 if re.fullmatch(_CENTS, match["money"] or "") else 1.0
            per = "kWh" if match["prefix"] == "k" else "MWh"
            money = match["money"] or ""
            name = f"{money if cents < 1 else money.upper()}/{per}" if money else f"per {per}"
            return Unit(name, "price", cents / _PREFIXES[match["prefix"]])
        if match := _SUNLIGHT.search(lower):
            name, scale = f"{match['prefix']}W{match['hour']}/m²", 1000 * _PREFIXES[match["prefix"]]
            return Unit(name, "irradiance", scale, "interval" if match["hour"] else "rate")
        if match := next(reversed(list(_ELECTRIC.finditer(lower))), None):
            name, scale = match["prefix"].upper().replace("K", "k") + "W", _PREFIXES[match["prefix"]]
            if not match["hour"]:
                return Unit(name, "power", scale)
            if "counter" in lower:
                return Unit(f"{name}h", "power", scale, "counter")
            return Unit(f"{name}h", "power", scale, "interval" if "per interval" in lower else "energy")
    return None


def misfit(unit: Unit, purpose: Purpose) -> Quantity | None:
    """The quantity that is needed instead, if the unit cannot serve the purpose."""
    return None if purpose == "any" or unit.quantity in _FITTING[purpose] else _FITTING[purpose][0]


def is_other_unit(text: str) -> bool:
    """Volts, degrees and the like."""
    return bool(_OTHER.search(text) or _OTHER.fullmatch(f"[{text}]"))


def is_only_a_unit(text: str) -> bool:
    bare = text.strip("[]() ").lower()
    return bool(_OTHER.fullmatch(f"[{bare}]") or any(unit.fullmatch(bare) for unit in (_PRICE, _SUNLIGHT, _ELECTRIC)))
