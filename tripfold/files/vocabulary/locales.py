"""What Babel knows of each language: the names of units and weekdays, and the decimal mark.

It is asked only about what the lexicon lacks, as loading it takes a moment.
"""

import re
from collections import defaultdict
from functools import cache

from tripfold.files.vocabulary.lexicon import fold, squeezed

# In the order in which a date's language is tried.
LANGUAGES = (
    *("en", "de", "fr", "es", "pt", "it", "nl", "pl", "cs", "sk", "ja", "zh", "sv", "da", "nb", "fi"),
    *("hu", "ro", "tr", "hr", "sl", "ru", "uk", "bg", "el", "lt", "lv", "et", "id", "vi", "ko", "th"),
)
_UNITS = {
    "volume-cubic-meter": "m3",
    "volume-liter": "l",
    "mass-kilogram": "kg",
    "mass-gram": "g",
    "mass-tonne": "t",
    "mass-pound": "lb",
    "length-meter": "m",
    "length-centimeter": "cm",
    "length-millimeter": "mm",
    "length-inch": "in",
    "length-kilometer": "km",
    "duration-second": "s",
    "duration-minute": "min",
    "duration-hour": "h",
    "duration-day": "d",
}


@cache
def unit_words() -> dict[str, str]:
    """The symbol for each squeezed name of a unit that has one meaning."""
    from babel import Locale
    from babel.units import format_unit

    meanings = defaultdict(set)
    for locale in map(Locale, LANGUAGES):
        for unit, symbol in _UNITS.items():
            # These counts bring out every plural form.
            for count, length in ((1, "long"), (2, "long"), (5, "long"), (5, "short")):
                text = format_unit(count, unit, length, locale=locale)  # type: ignore[arg-type]
                meanings[squeezed(text.replace(str(count), ""))].add(symbol)
    # One or two letters mean other things in other languages, and a ton or a Pfund has several sizes.
    return {
        word: min(symbols)
        for word, symbols in meanings.items()
        if len(symbols) == 1
        and (len(word) > 2 or not word.isascii())
        and word not in ("ton", "pfund", "pond")
    }


@cache
def _weekdays(languages: tuple[str, ...]) -> set[str]:
    from babel.dates import get_day_names

    return {
        re.sub(r"\W", "", fold(name))
        for language in languages
        for width in ("wide", "abbreviated", "short")
        for name in get_day_names(width, locale=language).values()
    }


def is_weekday(text: str) -> bool:
    word = re.sub(r"\W", "", fold(text))
    return word in _weekdays(LANGUAGES[:1]) or word in _weekdays(LANGUAGES)


def has_decimal_comma(language: str) -> bool:
    from babel.numbers import get_decimal_symbol

    return get_decimal_symbol(language) == ","
