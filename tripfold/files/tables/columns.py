"""Gives each chosen column its unit, wherever the file states it: header, column of units, or title."""

import re

import numpy as np

from tripfold.display.text import quoted
from tripfold.files.cells.column import WAYS, Column
from tripfold.files.report import Notes
from tripfold.files.tables.layout import Table, Wanted
from tripfold.files.tables.mapping import Choice
from tripfold.files.vocabulary.fields import BOX, LOAD, load_field
from tripfold.files.vocabulary.headers import parse_header
from tripfold.files.vocabulary.matching import Field
from tripfold.files.vocabulary.units import CLOCK_DIGITS, Unit, base_unit, could_be_unit, find_unit

# What a header or a title calls the things that have each dimension.
_MEASURED = {
    "mass": {"weight", "payload", "load"},
    "volume": {"size", "volume"},
    "length": {"length", "width", "height", "depth", "dimensions", "size"},
    "duration": {"time", "duration"},
}
_EVERY_MEASURE = set[str]().union(*_MEASURED.values())
_FIGURE = re.compile(r"(?<![^\W\d])\d[\d.,:]* ?[^\W\d]*\d?")  # with its unit
_ADDED = ("mass", "volume", "count", "load")


def columns_of(table: Table, choice: Choice, wanted: Wanted, notes: Notes) -> dict[str, Column]:
    return {name: column_of(name, table, choice, wanted, notes) for name in choice.places}


def column_of(name: str, table: Table, choice: Choice, wanted: Wanted, notes: Notes) -> Column:
    field = load_field(name.removeprefix(LOAD)) if name.startswith(LOAD) else wanted.fields[name]
    place = choice.places[name]
    header, cells = table.headers[place], table.columns[place]
    if place in table.copied and (field.dimension in _ADDED or name == "service"):
        cells = np.where(table.copied[place], "", cells)  # it would count twice
    stated = wanted.units.get(name)
    for ends in (("shift_start", "shift_end"), ("break_start", "break_end")):
        if name in ends and not field.unit_in(header):
            stated = stated or wanted.units.get(ends[0]) or wanted.units.get(ends[1])
    if name in BOX:
        stated = stated or next((wanted.units[side] for side in BOX if wanted.units.get(side)), None)
    unit = field.unit_in(header) or _foreign_unit(header, field)
    if stated:
        unit = find_unit(stated, field.dimension) if field.dimension and field.unit_choices else None
        unit = None if unit is CLOCK_DIGITS and not field.moment else unit
    beside = _unit_column(table, place, field, choice, wanted) if field.unit_choices else None
    if beside is not None:
        units = table.columns[beside]
        cells = np.where((cells == "") | (cells == "-"), cells, np.strings.rstrip(cells + " " + units))
        notes.table.ignored = [other for other in notes.table.ignored if other != table.headers[beside]]
        choice.settled.add(beside)
    titled = None if unit or stated or not field.unit_choices else _titled_unit(table.captions, field)
    way = wanted.ways.get(name, "")
    column = Column(field, header, cells, table.native[place], table.rows, unit or titled, notes, way)
    if way and way not in WAYS:
        notes.fault(
            f"{notes.flag('read-as')}: {quoted(way)} is no way to read a column; there are {', '.join(WAYS)}"
        )
    if stated and not unit:
        choices = f"there are {', '.join(field.unit_choices)}" if field.unit_choices else "it takes none"
        notes.fault(f"{notes.flag('unit')}: {quoted(stated)} is no unit of {name}; {choices}")
    elif not stated and (
        unclear := field.scaled_unit(header) or ("" if unit else field.unclear_unit(header))
    ):
        flag = f"{notes.flag('unit')} {name}={'|'.join(field.unit_choices)}"
        cause = f"its unit {quoted(unclear)} is unknown or has several meanings; give {flag}"
        notes.fault(cause, column=header, question=column.unit_question())
    elif titled and field.dimension and titled != base_unit(field.dimension):
        base = base_unit(field.dimension).name
        column.doubt_unit(f"was read in {titled.name}, as a line outside the table says", titled.name, base)
    elif not unit and not titled and beside is None and (word := _mentioned_unit(table, field)):
        message = f"has no unit, but a line outside the table mentions {quoted(word)}"
        column.doubt_unit(message, *field.unit_choices[:4])
    return column


def _foreign_unit(header: str, field: Field) -> Unit | None:
    """In a header that the user named, and of which only Babel knows a word."""
    if not field.dimension or not field.unit_choices:
        return None
    return next(
        filter(None, (find_unit(word, field.dimension) for word in parse_header(header).unknown)), None
    )


def _unit_column(table: Table, place: int, field: Field, choice: Choice, wanted: Wanted) -> int | None:
    """A column with each row's unit. Its header names the measure, or it says `Unit`, or it comes next."""
    measured, found = _MEASURED.get(field.dimension or "", set()), []
    for other, text in enumerate(table.headers):
        header = parse_header(text)
        if other in choice.places.values() or text in wanted.ignore or field.moment:
            continue
        named, next_to = (
            header.has(*measured),
            other == place + 1 or (field.name in BOX and 0 < other - place < 4),
        )
        if header.has(*_EVERY_MEASURE) and not named:
            continue
        if header.has("unit") or (next_to and (header.unknown or not header.terms - {"filler"})):
            # A unit of sale stands beside the quantity, and an `m` far from the time is not minutes.
            elsewhere = other - 1 == choice.places.get("quantity") or field.dimension == "duration"
            sample = table.sample(other)
            # In a column that is surely its own, a unit that is not known is refused in its row.
            own = header.has("unit") and (named or next_to) and field.dimension in ("mass", "volume")
            some = own and sample.mostly(lambda cell: could_be_unit(cell, field.dimension or "mass"))
            if some or ((named or next_to or not elsewhere) and sample.only_units(field.dimension, True)):
                found.append((not named, not next_to, other))
    return min(found)[2] if found else None


def _mentioned_unit(table: Table, field: Field) -> str:
    """Another unit than the usual one, on another sheet or in a line that is not understood."""
    # Another sheet may speak of another table, so its unit is asked about and not taken.
    aside = _titled_unit(table.asides, field) if field.unit_choices else None
    if aside and field.dimension and aside != base_unit(field.dimension):
        return aside.name
    if field.dimension not in ("mass", "volume"):
        return ""
    for line in table.captions:
        header = parse_header(line)
        about = header.has(*_MEASURED[field.dimension]) or field.unit_in(line)
        if about and (
            factor := re.search(r"[x\u00d7*] ?1[.,]?000|'000|[千万](?![克米])|\btsd\b", line.lower())
        ):
            return factor[0]
        for word in parse_header(_FIGURE.sub(" ", line)).words:
            telling = word.noted or len(word.text) > 2 or not word.text.isascii()
            usual = find_unit(word.text, field.dimension, False) == base_unit(field.dimension)
            if telling and not usual and could_be_unit(word.text, field.dimension):
                return word.text
    return ""


def _titled_unit(lines: tuple[str, ...], field: Field) -> Unit | None:
    """The unit in a line such as `All weights in lbs`. One that follows a figure belongs to that figure."""
    if field.moment or field.dimension not in _MEASURED:
        return None
    for line in lines:
        for clause in re.split(r"[,;/|\u3001]|\. ", _FIGURE.sub(" ", line)):
            header = parse_header(clause)
            about = header.has(*_MEASURED[field.dimension]) and field.name in ("size", "weight", "time", *BOX)
            vague = header.has("unit") or "in" in header.spelling.split()[:-1]
            if not about and not (
                vague and field.name in ("size", "weight") and not header.has(*_EVERY_MEASURE)
            ):
                continue
            for word in reversed(header.words):
                sure = len(word.text) > 2 or word is header.words[-1] or not word.terms & {"filler", "to"}
                if (
                    sure
                    and not word.terms & {"time", "date"}
                    and (unit := find_unit(word.text, field.dimension))
                ):
                    return unit
    return None
