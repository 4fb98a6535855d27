"""Takes a header apart into words, and says what each can mean."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from tripfold.files.vocabulary.lexicon import Sense, fold, lexicon, parts, senses
from tripfold.files.vocabulary.locales import unit_words
from tripfold.files.vocabulary.units import notation

_BRACKETS = re.compile(r"[(\[{【]([^()\[\]{}【】]*)[)\]}】]")
_WORD = re.compile(r"[#€$£¥]|(?:[^\W_]|[\u0e31-\u0e4e])+(?::\w+)*")
_LONGEST_HEADER, _LONGEST_PHRASE = 200, 5
_MEASURES = {
    "size",
    "volume",
    "weight",
    "payload",
    "capacity",
    "length",
    "width",
    "height",
    "time",
    "duration",
}


class Word(NamedTuple):
    text: str
    senses: frozenset[Sense]  # none for an unknown word
    noted: bool  # it stands in brackets

    @property
    def terms(self) -> set[str]:
        return set().union(*self.senses)


class Header(NamedTuple):
    """`Gross wt. (lb)` is spelled `gross wt`, and has three words, of which the last is noted."""

    spelling: str
    words: tuple[Word, ...]
    terms: frozenset[str]  # all that any of its words can mean

    def has(self, *terms: str) -> bool:
        return not self.terms.isdisjoint(terms)

    def surely_has(self, *terms: str) -> bool:
        """Whether a word can mean nothing but these."""
        return any(word.senses and word.terms <= set(terms) for word in self.words)

    @property
    def unknown(self) -> list[str]:
        return [word.text for word in self.words if not word.senses]

    @property
    def languages(self) -> list[set[str]]:
        """For each known word, the languages that have it."""
        return [found for word in self.words if (found := lexicon().languages.get(word.text))]


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    text = unicodedata.normalize("NFKC", text[:_LONGEST_HEADER].replace("º", "o"))
    text = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=No)(?=Of)", " ", text)).replace("^", "")
    text = re.sub(r"\b(hour|minute|day|heure|hora|pallet|piece|unit)\(s\)", r"\1s", text)
    text = re.sub(r"\b(kg|g|t|lbs?)/(?=m|ft)", r"\1 per ", text)
    bare = _WORD.findall(_BRACKETS.sub(" ", text))
    words = _words(bare, False)
    for note in _BRACKETS.findall(text):
        # A number in brackets only tells copies of a header apart.
        words += [] if note.isdigit() else _words(_WORD.findall(note), True)
    terms = {term for word in words for term in word.terms}
    if not terms & {"other", "record"}:
        words = [_as_unit(word) if word.noted or terms & _MEASURES else word for word in words]
    return Header(" ".join(bare), tuple(words), frozenset(term for word in words for term in word.terms))


def _words(texts: list[str], noted: bool) -> list[Word]:
    words: list[Word] = []
    while texts:
        length = next(n for n in range(_LONGEST_PHRASE, 0, -1) if n == 1 or _is_phrase(texts[:n], n))
        text, texts = "".join(texts[:length]), texts[length:]
        if notation(text):
            words.append(Word(text, frozenset({frozenset({"notation"})}), noted))
        else:
            words += [Word(part, senses(part), noted) for part in parts(text)]
    return words


def _is_phrase(texts: list[str], length: int) -> bool:
    text = "".join(texts)
    if len(texts) != length or not (text in lexicon().words or text in lexicon().stems):
        return False
    # `Zip code` is `zipcode`, but `de chargement` is not `déchargement`.
    return text in lexicon().phrases or len(texts[0]) < 2 or frozenset({"filler"}) not in senses(texts[0])


def _as_unit(word: Word) -> Word:
    if word.terms - {"plain"} or (word.senses and not word.noted):
        return word
    if not word.text.isalpha() or word.text not in unit_words():
        return word
    return word._replace(senses=frozenset({frozenset({f"unit:{unit_words()[word.text]}"})}))
