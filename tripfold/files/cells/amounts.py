"""Reads numbers as people write them: either decimal mark, thousands separators, units, 1:30."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.files.formats.grid import Cells, Floats, Mask, factorize, filled
from tripfold.files.vocabulary.lexicon import any_of, fold, senses, squeezed
from tripfold.files.vocabulary.units import COSTS, MINUTES_SECONDS, Dimension, Unit, base_unit, find_unit

NO_MARK, POINT, COMMA = 0, 1, 2
MARKS = {".": POINT, ",": COMMA, "point": POINT, "comma": COMMA}
_NUMBER = re.compile(
    r"([+\-\u2212]?) ?([.,]?\d(?:[\d.,'\u2019 ]*\d)?)[.,]?(e[+-]?\d{1,3})? ?(\D.*)?", re.I | re.A
)
_COLONS = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([^\W\d]+\.?)?")
_TERM = re.compile(r"(\d{1,9}) ?([^\d\s,]*),? ?")
_CURRENCY = re.compile(r"(?:r|us|a|c)?\$|[€£¥₹₽₺₩]|(?<=\d)[.,]--?|[^\W\d]+\.?")
ERROR_CELL = re.compile(
    r"#(?:N/A|NV|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|WERT!|BEZUG!|\u041d/\u0414|#+)"
    r"|=.* \(not calculated\)"
)
_HUGE = 1e30  # past every limit, and too small to overflow
_CHUNK = 50_000
_POWERS = np.array([float(10**power) for power in range(17)])


class Amount(NamedTuple):
    value: float = np.nan  # with any mark in doubt taken as the decimal mark
    mark: int = NO_MARK
    doubtful: bool = False  # like 1,234
    unit: Unit | None = None


def parse_amount(
    text: str, dimension: Dimension | None, notation: Unit | None = None, thorough: bool = True
) -> Amount:
    """Only a `thorough` reading looks for the names of units in every language."""
    if len(text) > 60 or re.search(r"\d[²³¹]", text):
        return Amount()
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    if dimension in ("mass", "volume") and (led := re.fullmatch(r"([^\W\d]+\.?) (\d[\d.,]*)", text)):
        text = f"{led[2]} {led[1]}"  # kg 250
    if dimension in COSTS:
        text = without_currency(text)
    if (found := _NUMBER.fullmatch(text)) and (digits := _digits(found[2], bool(found[3]))):
        unit = find_unit(found[4], dimension, thorough) if found[4] and dimension else None
        if unit or not found[4]:
            value = min(float(digits[0] + (found[3] or "")), _HUGE)
            return Amount(-value if found[1] not in "+" else value, digits[1], digits[2], unit)
    if dimension == "duration" and (minutes := _duration(text.lower(), notation, thorough)) is not None:
        return Amount(minutes, unit=base_unit("duration"))
    return Amount()


def without_currency(text: str) -> str:
    def kept(found: re.Match[str]) -> str:
        word = squeezed(found[0])
        return found[0] if word.isalpha() and frozenset({"currency"}) not in senses(word) else ""

    return _CURRENCY.sub(kept, fold(text)).strip()


def _digits(text: str, exponent: bool) -> tuple[str, int, bool] | None:
    """The number with a decimal point, the decimal mark that it shows, and whether that is in doubt."""
    marks = re.findall(r"\D", text)
    if not marks:
        return text, NO_MARK, False
    if len(marks) == 1 and marks[0] in ".,":
        doubtful = not exponent and bool(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text))
        # Workbooks' numbers come with an exponent, and say nothing of how its texts are written.
        return text.replace(",", "."), NO_MARK if exponent else MARKS[marks[0]], doubtful
    decimal = marks[-1] if marks[-1] in ".," and marks[-1] != marks[0] else ""
    whole, fraction = text.rsplit(decimal, 1) if decimal else (text, "")
    group = re.escape(marks[0])
    # Groups of three, or the Indian 1,23,456.
    if not re.fullmatch(rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}", whole):
        return None
    mark = MARKS[decimal] if decimal else {".": COMMA, ",": POINT}.get(marks[0], NO_MARK)
    return f"{whole.replace(marks[0], '')}.{fraction}", mark, False


def _duration(text: str, notation: Unit | None, thorough: bool) -> float | None:
    if text.count(":") == 2 and text.endswith(" am"):  # as a spreadsheet in the US saves a time cell
        text = re.sub("^12:", "0:", text.removesuffix(" am"))
    if not (found := _COLONS.fullmatch(text)):
        return _spelled(re.sub(r"^pt?(?=\d)|(?<=d)t(?=\d)", "", text), thorough)
    if found[5] and not find_unit(found[5], "duration", thorough):
        return None
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups()[:4])
    if not found[4] and notation is MINUTES_SECONDS:
        return hours + minutes / 60
    return days * 1440 + hours * 60 + minutes + seconds / 60


def _spelled(text: str, thorough: bool) -> float | None:
    """1h30, 1 Std. 30 Min., 1時間30分: ever smaller units, of which minutes after hours need no name."""
    minutes, last, at = 0.0, np.inf, 0
    text = re.sub(rf"(?<=[^\W\d]) {any_of('and')} (?=\d)", " ", text)
    while at < len(text):
        if not (term := _TERM.match(text, at)):
            return None
        unit = find_unit(term[2] or ("min" if last == 60 else ""), "duration", thorough)
        if not unit or unit.factor >= last:
            return None
        minutes, last, at = minutes + int(term[1]) * unit.factor, unit.factor, term.end()
    return minutes if at else None


@dataclass
class Scan:
    """A column's numbers before the file's decimal mark is known."""

    values: Floats  # NaN where a cell is empty or no number
    marks: NDArray[np.int8]
    doubtful: Mask
    factors: Floats  # NaN where a cell states no unit
    units: list[str]

    def shown_marks(self) -> set[int]:
        return {mark for mark in (POINT, COMMA) if ((self.marks == mark) & ~self.doubtful).any()}


def scan(cells: Cells, native: Mask, dimension: Dimension | None, notation: Unit | None = None) -> Scan:
    count = len(cells)
    found = Scan(
        np.full(count, np.nan),
        np.zeros(count, np.int8),
        np.zeros(count, np.bool_),
        np.full(count, np.nan),
        [],
    )
    for start in range(0, count, _CHUNK):
        _scan_plain(cells, slice(start, start + _CHUNK), found)
    rest = np.flatnonzero(np.isnan(found.values) & filled(cells))
    if len(rest):
        texts, codes = factorize(cells[rest])
        amounts = [parse_amount(text, dimension, notation) for text in texts]
        found.values[rest] = np.array([amount.value for amount in amounts])[codes]
        found.marks[rest] = np.array([amount.mark for amount in amounts])[codes]
        found.doubtful[rest] = np.array([amount.doubtful for amount in amounts])[codes]
        found.factors[rest] = np.array([a.unit.factor if a.unit else np.nan for a in amounts])[codes]
        found.units = list(dict.fromkeys(amount.unit.name for amount in amounts if amount.unit))
    found.marks[native] = NO_MARK
    found.doubtful[native] = False
    return found


def _scan_plain(cells: Cells, part: slice, found: Scan) -> None:
    """Digits with at most one mark, which is nearly every cell, as a matrix of bytes."""
    texts = cells[part]
    length = np.strings.str_len(texts)
    width = int(min(length.max(), 16))
    if not width:
        return
    try:
        data = texts.astype(f"S{width}")
    except UnicodeError:
        data = np.strings.encode(texts, "ascii", "replace").astype(f"S{width}")
    whole = np.zeros(len(texts))
    digits, points, commas, before = np.zeros((4, len(texts)), np.uint8)
    places = np.ascontiguousarray(data.view(np.uint8).reshape(len(texts), width).T)
    for place in places:
        value = place - np.uint8(ord("0"))
        digit = value < 10
        whole *= 1 + np.uint8(9) * digit
        whole += value * digit
        digits += digit
        points += place == ord(".")
        commas += place == ord(",")
        before += digit & (points + commas == 0)
    # Up to 15 digits the whole number and the power of ten are exact, so the quotient is what float() gives.
    plain = (digits > 0) & (digits <= 15) & (points + commas <= 1) & (digits + points + commas == length)
    found.values[part] = np.where(plain, whole / _POWERS[digits - before], np.nan)
    found.marks[part] = plain * (points * POINT + commas * COMMA)
    found.doubtful[part] = (
        plain & (digits - before == 3) & (before >= 1) & (before <= 3) & (places[0] != ord("0"))
    )


def rough_values(cells: Cells, dimension: Dimension | None = None) -> Floats:
    """A column's numbers, by its own evidence alone: enough to recognise a total."""
    found = scan(cells, np.zeros(len(cells), np.bool_), dimension)
    # Where every number has three digits after a comma or a point, either reading keeps their sums.
    shown = found.shown_marks() or ({COMMA} if POINT not in found.marks else {POINT})
    values = np.where(found.doubtful & ~np.isin(found.marks, list(shown)), found.values * 1000, found.values)
    scaled: Floats = values * np.nan_to_num(found.factors, nan=1)
    return scaled
