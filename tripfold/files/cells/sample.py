"""Judges what a column holds from a few of its cells, whatever its header says."""

import datetime
import re
from collections.abc import Callable
from functools import cached_property

import numpy as np

from tripfold.files.cells.amounts import ERROR_CELL, parse_amount, without_currency
from tripfold.files.cells.clocks import DAY
from tripfold.files.cells.dates import Dating
from tripfold.files.cells.spans import parse_spans
from tripfold.files.cells.stamps import Stamp, parse_stamp
from tripfold.files.cells.values import parse_coordinate, parse_priority, split_point, split_sides
from tripfold.files.formats.grid import Cells, filled
from tripfold.files.vocabulary.lexicon import is_word
from tripfold.files.vocabulary.locales import is_month, is_weekday
from tripfold.files.vocabulary.matching import Field
from tripfold.files.vocabulary.units import MEASURES, Dimension, find_unit

_SIZE = 60
_NAMED_DATE = re.compile(
    r"(?:\D+ )?\d\d?\D{3,20}20\d\d\b.*|\d\d?-[^\W\d]{3}(?:-\d\d)?|\D{3,22} \d\d?,? 20\d\d\b.*"
)
# A day of the month without a year, between a few words: `15th`, `1er mars`, `Mon, March 22nd`.
_NUMBERED_DAY = re.compile(
    r"(\D{0,22}?)\b(?:0?[1-9]|[12]\d|3[01])(?:(st|nd|rd|th)|er|e|\.|º)?(?!\w)(\D{0,22})"
)
_DOTTED_CLOCK = re.compile(r"(?:[01]?\d|2[0-4])[.,](?:00|15|30|45)")


def _is_yearless_date(text: str) -> bool:
    if not (found := _NUMBERED_DAY.fullmatch(text.lower())):
        return False
    words = [word for word in re.findall(r"[^\W\d]{3,}", f"{found[1]} {found[3]}") if word != "the"]
    if len(words) > 2 or not (words or found[2]):
        return False
    months = [word for word in words if is_month(word)]
    return bool(months or found[2]) and all(word in months or is_weekday(word) for word in words)


class Sample:
    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        used = np.flatnonzero(filled(cells))
        texts = cells[used[np.unique(np.linspace(0, len(used) - 1, min(len(used), _SIZE)).astype(int))]]
        self.texts: list[str] = [text for text in texts.tolist() if text != "-" and not is_word(text, "none")]
        self.dating = Dating(datetime.date.today(), names=False)

    def mostly(self, test: Callable[[str], object]) -> bool:
        return bool(self.texts) and 2 * sum(bool(test(text)) for text in self.texts) >= len(self.texts)

    def all(self, test: Callable[[str], object]) -> bool:
        return bool(self.texts) and all(map(test, self.texts))

    @cached_property
    def unique(self) -> bool:
        first = self.cells[:10_000][filled(self.cells[:10_000])].tolist()
        return len(set(first)) == len(first)

    @cached_property
    def wordy(self) -> bool:
        """Nothing but words. An error left by a formula stands for a number."""
        return self.all(lambda text: not re.search(r"\d|^#", text))

    @cached_property
    def numeric(self) -> bool:
        return self.mostly(lambda text: not np.isnan(parse_amount(text, None).value))

    @cached_property
    def whole(self) -> bool:
        return self.all(lambda text: re.fullmatch(r"\d{1,3}(?:[., ]\d{3})?|\d+(?:[.,]0+)?", text))

    @cached_property
    def few(self) -> bool:
        """Whole numbers as small as counts of goods or vehicles are, and not all 1."""
        return self.all(lambda text: re.fullmatch(r"[1-9]\d?", text)) and set(self.texts) != {"1"}

    @cached_property
    def tallies(self) -> bool:
        """Whole numbers from a few to hundreds. Those that name things ascend, or never repeat."""
        if not self.all(lambda text: re.fullmatch(r"[1-9]\d{0,3}", text)):
            return False
        numbers = list(map(int, self.texts))
        naming = numbers == sorted(numbers) or (self.unique and len(numbers) > 10)
        return min(numbers) < 10 and not naming

    @cached_property
    def packed_dates(self) -> bool:
        """Dates without marks and of these years, such as 270315 or 15032027."""
        day, month, year = r"(?:0[1-9]|[12]\d|3[01])", r"(?:0[1-9]|1[0-2])", r"(?:2[4-9]|3\d)"
        forms = (year + month + day, f"{day}{month}(?:20)?{year}", f"{month}{day}(?:20)?{year}")
        return any(self.all(re.compile(form).fullmatch) for form in forms)

    @cached_property
    def counter(self) -> bool:
        """1, 2, 3 or 10, 20, 30: the rows' numbers."""
        first = self.cells[:200].tolist()
        if len(first) < 2 or not all(text.isdecimal() and len(text) < 19 for text in first):
            return False
        return set(np.diff(list(map(int, first))).tolist()) in ({1}, {10})

    @cached_property
    def coded(self) -> bool:
        """Digits that name something, as a postcode or a customer's number does."""
        long = self.all(lambda text: text.isdecimal() and len(text) > 4)
        return long or any(re.fullmatch(r"0\d{4,}", text) for text in self.texts)

    @cached_property
    def money(self) -> bool:
        return self.mostly(lambda text: without_currency(text) != text.lower() and self._is(text, "money"))

    def _is(self, text: str, dimension: Dimension | None, thorough: bool = False) -> bool:
        return not np.isnan(parse_amount(text, dimension, thorough=thorough).value)

    def _states(self, dimension: Dimension) -> bool:
        return self.mostly(lambda text: parse_amount(text, dimension, thorough=False).unit)

    @cached_property
    def measure(self) -> Dimension | None:
        """The dimension of the units that its numbers state."""
        dimensions: tuple[Dimension, ...] = (*MEASURES, "count")
        return next(filter(self._states, dimensions), None)

    def only_units(self, dimension: Dimension | None, thorough: bool = False) -> bool:
        return bool(dimension and self.all(lambda text: find_unit(text, dimension, thorough)))

    @cached_property
    def stamps(self) -> list[Stamp]:
        return [stamp for text in self.texts if (stamp := self._stamp(text))]

    def _stamp(self, text: str) -> Stamp | None:
        if not re.search(r"\d", text):
            return None
        named = _NAMED_DATE.fullmatch(text) or _is_yearless_date(text)
        return parse_stamp(text, self.dating) or (Stamp(day_first=1) if named else None)

    @cached_property
    def timed(self) -> bool:
        """Times of day or dates. A word such as ASAP among them does not count against that."""
        return bool(self.stamps) and 2 * len(self.stamps) >= sum(
            bool(re.search(r"\d", t)) for t in self.texts
        )

    @cached_property
    def dated(self) -> bool:
        return self.timed and any(stamp.dated for stamp in self.stamps)

    @cached_property
    def clocked(self) -> bool:
        """Its cells have a time of day, and not only a date or its midnight."""
        return self.timed and any(s.minutes > 0 or not s.dated for s in self.stamps)

    @cached_property
    def of_the_day(self) -> bool:
        """Times that are more likely on the clock than lengths of trips."""
        minutes = [stamp.minutes for stamp in self.stamps]
        return self.timed and (self.dated or (max(minutes) <= DAY and float(np.median(minutes)) >= 5 * 60))

    @cached_property
    def bare_clock(self) -> bool:
        """1630 or 16.30."""
        digits = self.all(lambda text: re.fullmatch(r"(?:0?[5-9]|1\d|2[0-4])(?:00|15|30|45)(?:00)?", text))
        return digits or self.all(_DOTTED_CLOCK.fullmatch)

    @cached_property
    def spans(self) -> bool:
        found = [parse_spans(text, self.dating) for text in self.texts if re.search(r"\d", text)]
        closed = [s for s in found if s and not np.isnan(s[0].start.minutes + s[0].end.minutes)]
        return bool(closed) and 2 * sum(map(bool, found)) >= len(found)

    @cached_property
    def flags(self) -> bool:
        return self.all(lambda text: is_word(text, "yes", "no"))

    def fits(self, field: Field, has_unit: bool = False) -> bool:
        """Whether the cells are what this field holds. Bare numbers are times only beside a unit."""
        match field.holds:
            case "amount":
                clock = field.name in ("time", "max_time") and (self.dated or self.spans)
                return not clock and self.mostly(lambda text: self._is(text, field.dimension, True))
            case "moment":
                numbers = self.bare_clock or (has_unit and self.numeric)
                return self.dated if field.name.endswith("date") else self.timed or numbers
            case "span":
                return self.spans
            case "sides":
                return self.mostly(split_sides)
            case "priority":
                return self.all(lambda text: parse_priority(text) or ERROR_CELL.fullmatch(text))
            case "flag":
                return self.flags
            case "coordinate" if field.name == "coordinates":
                return self.mostly(lambda text: split_point(text) and "." in text + "." * text.count(";"))
            case "coordinate":
                return self.mostly(lambda text: not np.isnan(parse_coordinate(text)))
        return bool(self.texts)
