"""Unused columns of dates, days and times of day."""

import re

from tripfold.display.text import listed
from tripfold.files.report import answer
from tripfold.files.tables.unused.column import Unused
from tripfold.files.vocabulary.headers import parse_header
from tripfold.files.vocabulary.lexicon import is_word
from tripfold.files.vocabulary.locales import are_weekdays

_DAY_NAME = re.compile(r"\D*\d{1,3}\D*")
_WEEK = re.compile(r"([^\W\d]+)\.? ?[0-5]?\d")
_RULES = ("due", "release", "window", "shift", "available")


def judge_times(column: Unused) -> bool:
    """Whether it is such a column."""
    sample, header = column.sample, column.header
    if sample.dated or _names_days(column):
        _dates(column)
    elif (
        sample.timed
        or (sample.spans and (column.pointed or column.obscure or header.has("unit:h")))
        or (sample.spans and sample.mostly(lambda text: ":" in text))
    ):
        _clock(column)
    else:
        return False
    return True


def _names_days(column: Unused) -> bool:
    header, sample = column.header, column.sample
    if header.has("date", "week") and not header.has("per", "max", "count", "quantity"):
        numbered = sample.numeric or sample.all(_DAY_NAME.fullmatch)
        if numbered and not header.surely_has("unit:d") and not (column.fleet and header.has("week")):
            return True
    if not (column.obscure or header.has("date", "delivery", "trip", "unit:d", "shift", "work")):
        return False
    if sample.all(lambda text: (week := _WEEK.fullmatch(text)) and parse_header(week[1]).has("week")):
        return True
    words = {word for text in sample.texts for word in re.split(r"[-,/;+ ]+", text) if word}
    days = sample.wordy and (all(is_word(word, "day") for word in words) or are_weekdays(words))
    return days or (sample.packed_dates and not header.has("id", "no", "ref"))


def _is_record(column: Unused) -> bool:
    """`Created`, `Order date` and `Order time` say when it was placed."""
    header = column.header
    about = header.has("record") or (
        header.has("order") and not column.obscure and not header.has("delivery", "wanted")
    )
    return about and not {"due", "release", "window"} & set(column.pointed)


def _dates(column: Unused) -> None:
    source, sample, notes, text = column.source, column.sample, column.notes, column.text
    days = source.table.days(column.place)
    rule = [name for name in column.pointed if name in _RULES]
    remote = column.header.surely_has("record") or (column.harmless and sample.dated and not rule)
    if remote or _is_record(column):
        return
    if len(days) > 1 and not rule and not (column.obscure and sample.clocked):
        answers = [] if column.fleet else [answer("Plan each day by itself", "split_by", text)]
        if sample.dated:
            answers.append(notes.answer("It is the day of each row", "columns", text, "date"))
        message = f"column {text} has {len(days):,} days ({listed(days, 3)}), which were planned as one"
        notes.doubt(message, f"{text} has several days. What is meant?", *answers, notes.ignoring(text))
    elif rule or column.header.unknown or (sample.clocked and column.header.has("delivery")):
        ends = ("shift_start", "shift_end") if column.fleet else ("due", "release")
        names = ends[::-1] if "release" in rule else ends
        column.ask("holds dates" if sample.dated else "names a day", *names * sample.dated)


def _clock(column: Unused) -> None:
    sample = column.sample
    if sample.spans:
        column.ask("holds spans of time", *(("shift", "break") if column.fleet else ("window",)))
    elif _is_record(column):
        return
    elif column.fleet and column.header.has("max", "duration", "break"):
        column.ask("could be a limit, which can only be stated as shifts and breaks by the clock")
    elif column.fleet:
        column.ask("holds times", "shift_start", "shift_end", "turnaround")
    elif sample.of_the_day:
        column.ask(
            "holds times", *(("release", "due") if "release" in column.pointed else ("due", "release"))
        )
    else:
        column.ask("holds times", "service", "time", "due")
