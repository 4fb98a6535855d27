"""Units, and what they are in m³, kg, metres, minutes and kilometres."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from tripfold.files.vocabulary.lexicon import senses, squeezed
from tripfold.files.vocabulary.locales import unit_words

Dimension = Literal[
    "volume", "mass", "length", "duration", "distance", "count", "load", "money", "per time", "per distance"
]
MEASURES: tuple[Dimension, ...] = ("mass", "volume", "length", "duration")
COSTS = ("money", "per time", "per distance")


class Unit(NamedTuple):
    name: str
    factor: float


# The first of each is the one that plans use.
_FACTORS: dict[Dimension, dict[str, float]] = {
    "volume": {
        "m3": 1,
        "l": 1e-3,
        "hl": 0.1,
        "cm3": 1e-6,
        "ft3": 0.028316846592,
        "in3": 0.000016387064,
        "yd3": 0.764554857984,
    },
    "mass": {"kg": 1, "g": 1e-3, "t": 1000, "lb": 0.45359237, "oz": 0.028349523125, "short-ton": 907.18474},
    "length": {"m": 1, "cm": 0.01, "mm": 0.001, "dm": 0.1, "in": 0.0254, "ft": 0.3048},
    "duration": {"min": 1, "h": 60, "s": 1 / 60, "d": 1440},
    "distance": {"km": 1, "m": 1e-3, "mi": 1.609344},
    "count": {"pcs": 1},
    "load": {"pcs": 1},
    "money": {"": 1},
    "per time": {"min": 1, "h": 1 / 60},
    "per distance": {"km": 1, "mi": 1 / 1.609344},
}
_SIGNS: dict[tuple[str, Dimension], str] = {
    ('"', "length"): "in",
    ("''", "length"): "in",
    ("'", "length"): "ft",
    ("'", "duration"): "min",
    ("\u2019", "duration"): "min",
    ("\u2032", "duration"): "min",
}
_COUNTED = {
    "packages",
    "package",
    "boxes",
    "pallets",
    "pieces",
    "vehicles",
    "trips",
    "stops",
    "ldm",
    "unit:m",
}

_TONNES = re.compile(r"(?:tonn|tonel|\u0442\u043e\u043d\u043d)\w*")

# Ways of writing a time that a header or --unit can state in place of a unit.
HOURS_MINUTES = Unit("h:mm", 1)
MINUTES_SECONDS = Unit("m:ss", 1)
CLOCK_DIGITS = Unit("hhmm", 1)
_NOTATIONS = {
    **dict.fromkeys(("h:mm", "hh:mm", "h:mm:ss", "hh:mm:ss", "h:min", "std:min", "24h"), HOURS_MINUTES),
    **dict.fromkeys(("m:ss", "mm:ss", "min:sec", "min:s"), MINUTES_SECONDS),
    "hhmm": CLOCK_DIGITS,
}


def unit_of(symbol: str, dimension: Dimension) -> Unit | None:
    factor = _FACTORS[dimension].get(symbol)
    return None if factor is None else Unit(symbol, factor)


def notation(word: str) -> Unit | None:
    return _NOTATIONS.get(word)


@lru_cache(maxsize=4096)
def find_unit(text: str, dimension: Dimension, thorough: bool = True) -> Unit | None:
    """Only a `thorough` search asks Babel about a word that the lexicon lacks."""
    if symbol := _SIGNS.get((text.strip(), dimension)):
        return unit_of(symbol, dimension)
    if dimension.startswith("per"):
        text = re.sub(r"^\s*(?:/|\w+ )", "", text)
    word = squeezed(text)
    if dimension == "duration" and word in _NOTATIONS:
        return _NOTATIONS[word]
    terms = {term for sense in senses(word) for term in sense}
    if dimension in ("count", "load") and terms & _COUNTED - ({"unit:m"} if dimension == "count" else set()):
        return base_unit(dimension)
    symbols = [term.removeprefix("unit:") for term in sorted(terms) if term.startswith("unit:")]
    if thorough and not terms and word.isalpha() and word in unit_words():
        symbols = [unit_words()[word]]
    return next(filter(None, (unit_of(symbol, dimension) for symbol in symbols)), None)


def is_unit(text: str) -> bool:
    """Whether a cell holds only a unit, as in a row of units below the header."""
    word = text.strip("()[] ")
    return any(find_unit(word, dimension, False) for dimension in (*MEASURES, "count")) or any(
        _means(word, t) for t in ("ton", "currency")
    )


def _means(text: str, term: str) -> bool:
    return senses(squeezed(text)) == {frozenset({term})}


def could_be_unit(text: str, dimension: Dimension) -> bool:
    """Also one that has several sizes, or an ending that no list has."""
    tons = dimension == "mass" and (_means(text, "ton") or bool(_TONNES.fullmatch(squeezed(text))))
    return tons or bool(find_unit(text, dimension))


def as_symbol(text: str) -> str:
    """The symbol of the unit that a cell such as `in tonnes` names in any language, or else the cell."""
    word = re.sub(r"^(?:in|en|em|w|v) ", "", text.strip("()[] ").lower())
    return text if is_unit(text) else next((u.name for d in MEASURES if (u := find_unit(word, d))), text)


def unit_names(dimension: Dimension) -> list[str]:
    """The units to choose from, starting with the one that plans use."""
    return list(_FACTORS[dimension]) if len(_FACTORS[dimension]) > 1 else []


def base_unit(dimension: Dimension) -> Unit:
    return Unit(*next(iter(_FACTORS[dimension].items())))
