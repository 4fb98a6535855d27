"""Units as people write them, and what they are in m³, kg, metres and minutes."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

Dimension = Literal["volume", "mass", "length", "duration", "count"]


class Unit(NamedTuple):
    name: str
    factor: float


def _spellings(*units: tuple[str, float, str]) -> dict[str, Unit]:
    return {word: Unit(name, factor) for name, factor, words in units for word in (name, *words.split())}


_FOOT, _INCH = 0.3048, 0.0254
_UNITS: dict[Dimension, dict[str, Unit]] = {
    "volume": _spellings(
        ("m3", 1, "cbm cum cubicm cubicmeter cubicmeters cubicmetre cubicmetres м3"),
        ("l", 1e-3, "lt ltr ltrs liter liters litre litres dm3 л"),
        ("hl", 0.1, ""),
        ("cm3", 1e-6, "ml cc ccm"),
        ("ft3", _FOOT**3, "cuft cft cbf cf cubicft cubicfoot cubicfeet"),
        ("in3", _INCH**3, "cuin cubicinch cubicinches"),
        ("yd3", (3 * _FOOT) ** 3, "cuyd cubicyard cubicyards"),
    ),
    "mass": _spellings(
        ("kg", 1, "kgs kilo kilos kilogram kilograms кг"),
        ("g", 1e-3, "gr gram grams"),
        ("t", 1000, "tonne tonnes mt metricton metrictons т"),
        ("lb", 0.45359237, "lbs pound pounds"),
        ("oz", 0.028349523125, "ounce ounces"),
        ("short-ton", 907.18474, "shortton shorttons uston ustons"),
    ),
    "length": _spellings(
        ("m", 1, "meter meters metre metres м"),
        ("cm", 0.01, "centimeter centimeters centimetre centimetres см"),
        ("mm", 0.001, "millimeter millimeters millimetre millimetres мм"),
        ("dm", 0.1, ""),
        ("in", _INCH, 'inch inches "'),
        ("ft", _FOOT, "foot feet"),
    ),
    "duration": _spellings(
        ("min", 1, "m mn mins minute minutes minuten minutos мин"),
        ("h", 60, "hr hrs hour hours std stunden ч"),
        ("s", 1 / 60, "sec secs second seconds"),
        ("d", 1440, "day days"),
    ),
    "count": _spellings(("pcs", 1, "pc piece pieces unit units ea each x stk шт")),
}

# Ways of writing a time that a header or --unit can state in place of a unit.
HOURS_MINUTES = Unit("h:mm", 1)
MINUTES_SECONDS = Unit("m:ss", 1)
CLOCK_DIGITS = Unit("hhmm", 1)
_NOTATIONS = {
    **dict.fromkeys(("h:mm", "hh:mm", "h:mm:ss", "hh:mm:ss", "h:min", "24h"), HOURS_MINUTES),
    **dict.fromkeys(("m:ss", "mm:ss", "min:sec", "min:s"), MINUTES_SECONDS),
    "hhmm": CLOCK_DIGITS,
}


@lru_cache(maxsize=4096)
def find_unit(text: str, dimension: Dimension) -> Unit | None:
    word = re.sub(r"[\s.^]", "", unicodedata.normalize("NFKC", text).casefold())
    return _UNITS[dimension].get(word) or (_NOTATIONS.get(word) if dimension == "duration" else None)


def is_unit(text: str) -> bool:
    return any(find_unit(text, dimension) for dimension in _UNITS)


def unit_names(dimension: Dimension) -> list[str]:
    """The units of a dimension, starting with the one that plans use."""
    return list(dict.fromkeys(unit.name for unit in _UNITS[dimension].values()))


def base_unit(dimension: Dimension) -> Unit:
    return next(iter(_UNITS[dimension].values()))
