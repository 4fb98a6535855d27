"""The words in words/*.toml, and how a compound is taken apart into them."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

Sense = frozenset[str]  # the terms that a word stands for at once

# Symbols that mean the same in any language. Each is its own spelling.
_SYMBOLS = "m3 l hl cm3 ft3 in3 yd3 kg g t lb oz short-ton m cm mm dm in ft min h s d km mi pcs"
_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "æ": "ae", "œ": "oe", "\u0131": "i"})
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_IDEOGRAPH = re.compile("[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]")
_LINKS = ("s", "n", "e", "en", "es")  # as in Auftrag-s-nummer
_SHORT_PARTS = ("nr", "no", "id", "kg", "m3", "cm", "mm", "km", "lb", "wt", "ab")
_LONGEST_ENDING, _LONGEST_PART = 3, 24
_TELLING = 5  # letters that a word needs to be recognised beside an unknown part


class Lexicon(NamedTuple):
    words: dict[str, set[Sense]]
    stems: dict[str, set[Sense]]
    languages: dict[str, set[str]]  # of each word
    phrases: set[str]  # the words that are spelled with a gap
    cells: dict[str, set[str]]  # the spellings of each kind of cell word


def fold(text: str) -> str:
    """Without case and accents."""
    if text.isascii():
        return text.lower()
    text = unicodedata.normalize("NFKD", text.replace("º", "o").replace("°", "o")).casefold()
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", text)).translate(_PLAIN_LETTERS)


def squeezed(text: str) -> str:
    return re.sub(r"[\s.^'\u2019_-]", "", fold(text))


@cache
def lexicon() -> Lexicon:
    found = Lexicon(defaultdict(set), defaultdict(set), defaultdict(set), set(), defaultdict(set))
    for symbol in _SYMBOLS.split():
        found.words[squeezed(symbol)].add(frozenset({f"unit:{symbol}"}))
    for file in (files(__package__) / "words").iterdir():
        data = tomllib.loads(file.read_text("utf-8"))
        for terms, words in data["headers"].items():
            for word in _spellings(words):
                table = found.stems if word.endswith("*") else found.words
                table[key := squeezed(word.rstrip("*"))].add(frozenset(terms.split()))
                found.phrases.update([key] if " " in word else [])
                found.languages[key].add(file.name.removesuffix(".toml"))
        for kind, words in data["cells"].items():
            found.cells[kind] |= {fold(word) for word in _spellings(words)}
    return found


def _spellings(words: str) -> set[str]:
    return {spelling.strip() for word in words.split(",") for spelling in (word, word.translate(_UMLAUTS))}


def senses(word: str) -> frozenset[Sense]:
    """What a squeezed word can mean; nothing if it is unknown."""
    words, stems = lexicon()[:2]
    found = words.get(word, set()) | stems.get(word, set())
    for cut in range(1, _LONGEST_ENDING + 1):
        found = found or (stems.get(word[:-cut], set()) if word.isalpha() else set())
    return frozenset(found)


@lru_cache(maxsize=8192)
def parts(word: str) -> tuple[str, ...]:
    """A compound as the fewest known words. What is left of it, if anything, is a part too."""
    if senses(word) or len(word) > 3 * _LONGEST_PART:
        return (word,)
    # A plural, or the first half of a compound that has a hyphen: Sendungs-Nr.
    for link in _LINKS:
        if (
            word.endswith(link)
            and len(word) - len(link) >= _TELLING
            and word[: -len(link)] in lexicon().words
        ):
            return (word[: -len(link)],)
    ideographs = bool(_IDEOGRAPH.search(word))
    # For each beginning: its unknown letters, its number of parts, and the parts.
    best: dict[int, tuple[int, int, tuple[str, ...]]] = {0: (0, 0, ())}
    for end in range(1, len(word) + 1):
        ways = []
        for start in range(max(end - _LONGEST_PART, 0), end):
            if start not in best:
                continue
            (unknown, count, before), part = best[start], word[start:end]
            if (ideographs or len(part) > 2 or (start and part in _SHORT_PARTS)) and senses(part):
                ways.append((unknown, count + 1, (*before, part)))
            elif ideographs:
                ways.append((unknown + len(part), count + 1, (*before, part)))
            elif part in _LINKS and before and end < len(word):
                ways.append((unknown, count + 1, before))
        if ways:
            best[end] = min(ways)
    return best[len(word)][2] if len(word) in best else _one_known_end(word)


def _one_known_end(word: str) -> tuple[str, ...]:
    for cut in range(2, len(word) - _TELLING + 1):
        if word[cut:] in lexicon().words:
            return word[:cut], word[cut:]
        if word[:-cut] in lexicon().words:
            return word[:-cut], word[-cut:]
    return (word,)


def cell_words(*kinds: str) -> set[str]:
    """The folded words of these kinds, such as yes, none or total."""
    return set().union(*(lexicon().cells[kind] for kind in kinds))


def is_word(text: str, *kinds: str) -> bool:
    word = fold(text) if len(text) < 40 else ""
    return any(word in lexicon().cells[kind] for kind in kinds)


def any_of(*kinds: str) -> str:
    """A regular expression for the words of these kinds, the longest first."""
    return f"(?:{'|'.join(map(re.escape, sorted(cell_words(*kinds), key=lambda word: (-len(word), word))))})"
