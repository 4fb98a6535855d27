"""Unused columns of units, labels and free text."""

import re
from functools import cache

from tripfold.display.text import quoted
from tripfold.files.cells.clocks import ZONES
from tripfold.files.tables.unused.column import Unused
from tripfold.files.vocabulary.lexicon import any_of, fold, is_word
from tripfold.files.vocabulary.locales import are_parts_of_day
from tripfold.files.vocabulary.units import MEASURES, Dimension, could_be_unit, unit_names

_RULES = ("due", "release", "window", "priority", "together", "group", "vehicles", "shift", "break")
_LABELS = ("group", "together", "vehicles")
_COUNTED = re.compile(r"\d{1,3} ?[^\W\d]{3,}\.?")


def judge_units(column: Unused) -> bool:
    """Whether it holds units."""
    sample = column.sample
    dimension = next((d for d in MEASURES if sample.only_units(d)), None)
    if column.header.has("unit") and sample.wordy:
        some = (d for d in MEASURES[:2] if any(could_be_unit(text, d) for text in sample.texts))
        dimension = dimension or next(some, None)
    elif not column.obscure and sample.all(lambda text: len(text) == 1):
        return False  # classes and sizes: G, L, M, S, T
    if dimension:
        _ask_whose(column, dimension)
    return bool(dimension)


def _ask_whose(column: Unused, dimension: Dimension) -> None:
    source, notes, text = column.source, column.notes, column.text
    columns = [c for c in source.columns.values() if c.field.dimension == dimension and not c.unit]
    columns = [c for c in columns if c.field.name not in source.wanted.units and not c.field.moment]
    # A quantity in kg or litres is no number of packages.
    if columns or (source.has("quantity") and dimension in ("mass", "volume")):
        answers = [
            notes.answer(f"{one.header} is in {unit}", "units", unit, one.field.name)
            for one in columns[:1]
            for unit in unit_names(dimension)[:4]
        ]
        message = f"column {text} holds units such as {quoted(column.sample.texts[0])}, but was not used"
        notes.doubt(message, f"Whose unit is {text}?", *answers, notes.ignoring(text))


def judge_words(column: Unused) -> bool:
    """Whether it was asked about."""
    header, sample, source = column.header, column.sample, column.source
    if (_of_vehicles if column.fleet else _of_orders)(column):
        return True
    if timed := next((text for text in sample.texts if mentions_time().search(fold(text[:500]))), None):
        return not header.has("record", "id", "ref") and column.ask(f"mentions a time: {quoted(timed)}")
    if not header.has("record") and sample.mostly(lambda text: is_word(text, "noon", "midnight")):
        return column.ask("names times of day", *(("shift_end",) if column.fleet else ("due", "release")))
    if column.harmless:
        return False
    if sample.fits(source.wanted.fields["dimensions"]) and not source.has("size"):
        return column.ask("holds the sides of a box", "dimensions")
    rules = [name for name in column.pointed if name in _RULES]
    if rules in (["due"], ["release"]) and not header.has("due", "latest", "ready", "earliest", "closes"):
        return False  # a place that it goes from or to
    if rules and not header.has("customer", "item"):
        return column.ask("could be a rule", *(r for r in rules if r in _LABELS or not sample.wordy))
    timing = column.obscure or header.has("time", "delivery", "shift")
    if timing and sample.wordy and are_parts_of_day(set(sample.texts)):
        return column.ask("names parts of the day, which count only as times such as 08:00-12:00")
    return False


@cache
def mentions_time() -> re.Pattern[str]:
    hour = r"(?<![\w.:/-])(?:[01]?\d|2[0-4])"
    return re.compile(
        rf"{hour}(?:[:h][0-5]\d(?![\w:])|(?:\.[0-5]\d)? ?(?:[ap]m|uhr|uur)\b)|\d[時点](?!間)"
        rf"|\b{any_of('before', 'after')} {hour} ?{any_of('clock')}\b|\bpre[- ]?(?:9|1[0-2])\b"
    )


def _of_orders(column: Unused) -> bool:
    sample, source = column.sample, column.source
    known = {name.casefold() for name in column.vehicles}
    if len(known) > 1 and sample.all(lambda text: set(re.split(r" ?[,;|/] ?", text.casefold())) <= known):
        return column.ask("names vehicles of the fleet", "vehicles")
    flagged = column.header.has("cancelled") and any(is_word(text, "yes") for text in sample.texts)
    if flagged or any(is_word(text, "cancelled") for text in sample.texts):
        return column.ask("marks orders as called off, and these were planned too")
    if scale := next((text for text in sample.texts if is_word(text, "scale")), None):
        return column.ask(f"{quoted(scale)} could change what a row's figures mean")
    if len(set(sample.texts)) > 1 and sample.all(lambda text: text.lower() in ZONES):
        return column.ask("names several time zones; write each after its time")
    differing = len(set(sample.texts)) > 1 or bool((sample.cells == "").any())
    if sample.flags and differing and (column.obscure or column.header.has("wanted")):
        return column.ask("says yes or no to something that could be a rule", "group")
    pressing = any(is_word(text, "high", "urgent", "critical") for text in sample.texts)
    if pressing and sample.wordy and sample.fits(source.wanted.fields["priority"]):
        return not source.has("priority") and column.ask("could be a priority", "priority")
    if column.obscure and not source.has("quantity") and sample.all(_COUNTED.fullmatch):
        return column.ask("could count something")
    return False


def _of_vehicles(column: Unused) -> bool:
    header, sample = column.header, column.sample
    # `No` under `Tail lift` says nothing about today, and `in repair` does under any header.
    off = any(len(text) > 5 and is_word(text, "no") for text in sample.texts)
    differing = header.has("status") and len(set(sample.texts)) > 1
    named = "available" in column.pointed and (sample.flags or sample.wordy)
    if off or differing or named or (sample.flags and (column.obscure or header.has("service"))):
        return column.ask("could say which vehicles can go", "available")
    return False
