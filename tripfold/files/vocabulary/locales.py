"""What Babel knows: each language's names of units, months, days and their parts, and the decimal mark.

It is asked only about what the lexicon lacks, as loading it takes a moment.
"""

import re
from collections import defaultdict
from collections.abc import Collection
from functools import cache
from typing import Final

from tripfold.files.vocabulary.lexicon import fold, is_word, squeezed

# In the order in which a date's language is tried.
LANGUAGES = (
    *("en", "de", "fr", "es", "pt", "it", "nl", "pl", "cs", "sk", "ja", "zh", "sv", "da", "nb", "fi"),
    *("hu", "ro", "tr", "hr", "sl", "ru", "uk", "bg", "el", "lt", "lv", "et", "id", "vi", "ko", "th"),
)
_MOST_NAMES = 8  # a column with more distinct words names no days, and Babel need not load
_CONTEXTS: Final = ("format", "stand-alone")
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


def _letters(text: str) -> str:
    return re.sub(r"\W", "", fold(text))


@cache
def _weekdays(language: str) -> set[str]:
    from babel.dates import get_day_names

    widths: Final = ("wide", "abbreviated", "short")
    names = [name for w in widths for c in _CONTEXTS for name in get_day_names(w, c, language).values()]
    # Portuguese drops the second half of `segunda-feira`.
    return {_letters(part) for name in names for part in (name, *name.split("-"))}


def is_weekday(text: str) -> bool:
    return any(_letters(text) in _weekdays(language) for language in LANGUAGES)


def are_weekdays(texts: Collection[str]) -> bool:
    """In one language, as `Ma` and `Jo` may be anything. One Latin letter says too little."""
    words = set(map(_letters, texts))
    if not 0 < len(words) <= _MOST_NAMES or any(len(word) < 2 and word.isascii() for word in words):
        return False
    return any(words <= _weekdays(language) for language in LANGUAGES)


@cache
def _months() -> set[str]:
    from babel.dates import get_month_names

    widths: Final = ("wide", "abbreviated")
    names = (get_month_names(w, c, language) for w in widths for c in _CONTEXTS for language in LANGUAGES)
    return {_letters(name) for months in names for name in months.values()}


def is_month(text: str) -> bool:
    return _letters(text) in _months()


@cache
def _parts_of_day(language: str) -> set[str]:
    from babel.dates import get_period_names

    return {_letters(name) for c in _CONTEXTS for name in get_period_names("wide", c, language).values()}


def are_parts_of_day(texts: Collection[str]) -> bool:
    """Morning, afternoon, AM, PM."""
    if not 0 < len(texts) <= _MOST_NAMES:
        return False
    words = {_letters(text) for text in texts if not is_word(text, "part", "any")}
    if not words:
        return any(is_word(text, "part") for text in texts)
    return min(map(len, words)) > 1 and any(words <= _parts_of_day(language) for language in LANGUAGES)


def has_decimal_comma(language: str) -> bool:
    from babel.numbers import get_decimal_symbol

    return get_decimal_symbol(language) == ","
