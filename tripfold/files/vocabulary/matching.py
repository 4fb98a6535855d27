"""A field of a table, and how well a header names it."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from tripfold.files.vocabulary.headers import Header, Word, parse_header
from tripfold.files.vocabulary.units import CLOCK_DIGITS, Dimension, Unit, notation, unit_names, unit_of

# What a field's cells hold.
Holds = Literal["amount", "moment", "span", "text", "sides", "priority", "flag", "coordinate"]

_IDLE = frozenset({"filler", "plain"})
# In brackets, these say which amount is meant without changing what it is.
_QUALIFIERS = {
    "net",
    "wanted",
    "each",
    "per",
    "unit",
    "item",
    "order",
    "package",
    "shipment",
    "delivery",
    "load",
    "trip",
}
# Terms that name a rule even beside an unknown word.
_TELLING = ({"quantity"}, {"due"}, {"latest"}, {"ready"}, {"window"}, {"unload"})
_UNIT = "#"
_BY_UNIT_ALONE = ("mass", "volume")


class Pattern(NamedTuple):
    terms: frozenset[str]
    rank: int
    weak: bool
    guess: bool


class Match(NamedTuple):
    rank: int  # the lowest wins
    weak: bool = False  # it counts only if the cells fit
    guess: bool = False  # the user is asked to confirm it


@dataclass(frozen=True)
class Field:
    """`patterns` lists the terms that a header must have, as in `weight, # load > net weight >> ?load`.

    `#` is a unit, and `>` leads to a lower rank. What follows `>>` is weak, and `?` marks a guess.
    Every other word of the header must be one that it `may` have, and none can mean what it must `never`.
    """

    name: str
    label: str
    patterns: str
    may: str = ""
    holds: Holds = "text"
    dimension: Dimension | None = None
    never: str = ""

    @property
    def moment(self) -> bool:
        return self.holds == "moment"

    @property
    def unit_choices(self) -> list[str]:
        return unit_names(self.dimension) + [CLOCK_DIGITS.name] * self.moment if self.dimension else []

    @cached_property
    def _patterns(self) -> list[Pattern]:
        tiers = [
            (tier, bool(weak))
            for weak, half in enumerate(self.patterns.split(">>"))
            for tier in half.split(">")
        ]
        return [
            Pattern(frozenset(terms.replace("?", "").split()), rank, weak, "?" in terms)
            for rank, (tier, weak) in enumerate(tiers)
            for terms in tier.split(",")
            if terms.strip()
        ]

    def is_named(self, text: str) -> bool:
        """Whether a header is the field's own name."""
        return parse_header(text).spelling.replace(" ", "") == self.name.replace("_", "")

    def match(self, text: str) -> Match | None:
        header = parse_header(text)
        if self.is_named(text) and not any(word.noted for word in header.words):
            return Match(0, weak=not self.patterns.partition(">>")[0].strip())
        if self.never and header.has(*self.never.split()):
            return None
        carrier, _ = self._unit(header)
        known = header.terms | ({_UNIT} if carrier else set())
        found = (self._try(pattern, header, carrier) for pattern in self._patterns if pattern.terms <= known)
        return min(filter(None, found), default=None)

    def _try(self, pattern: Pattern, header: Header, carrier: Word | None) -> Match | None:
        allowed, had, unknown = _IDLE.union(pattern.terms, self.may.split()), {_UNIT}, False
        for word in header.words:
            fitting = [sense for sense in word.senses if sense <= allowed]
            had = had.union(*fitting)
            if word is carrier:
                # `Hora` and `Delivery day` are no number of hours or days, and `L` is no number of litres.
                vague = word.terms & {"clock", "date"} or len(header.spelling) == 1
                vague = vague and self.dimension != "per time"
                if _UNIT in pattern.terms and vague and word.text.isascii() and not word.noted:
                    return None
            elif not fitting and not self._is_aside(word):
                if word.senses:
                    return None
                unknown = True
        if not pattern.terms <= had:
            return None
        if not unknown:
            return Match(pattern.rank, pattern.weak, pattern.guess)
        # A header with an unknown word is a guess, only worth making where much depends on it.
        by_unit = pattern.terms == {_UNIT} and self.dimension not in _BY_UNIT_ALONE
        needed = self.name in ("size", "weight", "time") or pattern.terms in _TELLING
        needed = needed and not by_unit and not header.has("per")
        return Match(len(self._patterns) + pattern.rank, True, True) if needed else None

    def _is_aside(self, word: Word) -> bool:
        """Whether a word that does not fit leaves the meaning as it is. `unclear_unit` reports the rest."""
        if not (self.unit_choices and self.holds != "moment"):
            measured = any(term.startswith("unit:") for term in word.terms)
            return word.noted and not (measured and self.dimension == "count")
        qualifies = not word.senses or any(sense <= _QUALIFIERS for sense in word.senses)
        return (word.noted and qualifies) or word.terms in ({"ton"}, {"thousand"})

    def _unit(self, header: Header) -> tuple[Word | None, Unit | None]:
        if not self.unit_choices or not self.dimension:
            return None, None
        spoken = [word for word in header.words if not word.noted]
        for word in (*(word for word in header.words if word.noted), *reversed(spoken)):
            symbols = sorted(term.removeprefix("unit:") for term in word.terms if term.startswith("unit:"))
            units = [unit_of(symbol, self.dimension) for symbol in symbols]
            units += [notation(word.text)] if self.dimension == "duration" else []
            unit = next(filter(None, units), None)
            if unit and (word.noted or self._is_unit(word, word is spoken[-1], header)):
                return word, unit
        return None, None

    def _is_unit(self, word: Word, last: bool, header: Header) -> bool:
        """Whether a word outside brackets is meant as the unit that it could be."""
        if self.dimension != "duration" or not word.terms & {"time", "clock"}:
            only = all(term.startswith("unit:") for term in word.terms)
            return last or (not self.moment and (len(word.text) > 2 or (only and len(word.text) > 1)))
        others = (other.terms for other in header.words if other is not word)
        return not self.moment and any(terms & {"time", "duration"} for terms in others)

    def unit_in(self, text: str) -> Unit | None:
        return self._unit(parse_header(text))[1]

    def scaled_unit(self, text: str) -> str:
        """A unit with a factor, as in `(1000 lb)`."""
        header = parse_header(text)
        carrier = self._unit(header)[0]
        if not carrier or self.dimension not in _BY_UNIT_ALONE:
            return ""
        for word in header.words:
            if word.terms == {"thousand"} or re.fullmatch(r"x?1?00+[a-z]*", word.text):
                return f"{word.text} {carrier.text}"
        return ""

    def unclear_unit(self, text: str) -> str:
        """What a header has in the place of a unit, if it is unknown or has several meanings."""
        header = parse_header(text)
        if self.holds == "moment" or not self.unit_choices or self._unit(header)[0]:
            return ""
        if "%" in text and self.dimension in _BY_UNIT_ALONE:
            return "%"
        for word in header.words:
            other_unit = word.noted and word.senses and all(t.startswith("unit:") for t in word.terms)
            if word.terms in ({"ton"}, {"thousand"}) or other_unit or (word.noted and not word.senses):
                return word.text
        return ""
