"""Decides which column holds which field."""

import difflib
import re
import shlex

import numpy as np

from tripfold.display.text import listed, quoted
from tripfold.files.cells.column import Column
from tripfold.files.formats.grid import Cells
from tripfold.files.report import ColumnUse, Notes, Question
from tripfold.files.tables.layout import Table, Wanted, header_places
from tripfold.files.vocabulary.fields import SIDES, Field, Match, parse_header
from tripfold.files.vocabulary.units import CLOCK_DIGITS, find_unit

# Headers that as often stand over words (Service: Express, Ready: yes, Units: box) as over numbers.
_OFTEN_WORDS = ("service", "ready", "released", "release", "units", "available", "shift", "window")
_BOX = (*SIDES, "dimensions")


def choose_columns(table: Table, wanted: Wanted, notes: Notes) -> dict[str, int]:
    """Each field's place in the table. Doubts become faults."""
    _check_names(wanted, notes)
    places = _named_columns(table, wanted, notes)
    free = [place for place in range(len(table.headers)) if place not in places.values()]
    doubts: dict[str, list[int]] = {}
    for name, field in wanted.fields.items():
        if name in wanted.columns:
            continue
        matches = {place: match for place in free if (match := field.match(table.headers[place]))}
        best = _best(table, field, matches, notes)
        if len(best) > 1:
            doubts[name] = best
        if best:
            places[name] = best[0]
            free = [place for place in free if place not in best]
    _drop_needless(places, table, wanted)
    for name in [name for name in doubts if places.pop(name, None) is not None]:
        headers = [table.headers[place] for place in doubts[name]]
        example = shlex.quote(f"{name}={headers[0]}")
        advice = f"choose with {notes.flag('column')} {example}" if notes.adjustable else "rename all but one"
        cause = f"the columns {' and '.join(map(quoted, headers[:8]))} could each be the {name}"
        notes.fault(f"{cause}; {advice}", question=column_question(name, headers, notes))
    notes.table.columns = [
        ColumnUse(field=name, header=table.headers[places[name]]) for name in wanted.fields if name in places
    ]
    notes.table.ignored = [
        header for place, header in enumerate(table.headers) if place not in places.values()
    ]
    _hint_near_misses(wanted, set(places) | set(doubts), notes)
    return places


def column_question(name: str, headers: list[str], notes: Notes) -> Question:
    return Question(
        text=f"Which column is the {name}?", option=f"{notes.prefix}columns", field=name, choices=headers
    )


def require(name: str, why: str, notes: Notes) -> None:
    """Report a missing column, unless it is missing because of a doubt already reported."""
    question = column_question(name, notes.table.headers, notes)
    if any((asked.option, asked.field) == (question.option, name) for asked in notes.report.questions):
        return
    there = listed([quoted(header) for header in notes.table.headers], 12)
    advice = f"name it with {notes.flag('column')} {name}=HEADER" if notes.adjustable else f"call it {name}"
    notes.fault(f"has no column for the {name}{why}; {advice}. The columns are {there}", question=question)


def _check_names(wanted: Wanted, notes: Notes) -> None:
    for flag, names in (("column", wanted.columns), ("unit", wanted.units)):
        for name in names:
            if name not in wanted.fields:
                near = difflib.get_close_matches(name.lower(), wanted.fields, 1)
                hint = f"did you mean {near[0]}?" if near else f"there are {', '.join(wanted.fields)}"
                notes.fault(f"{notes.flag(flag)}: a {wanted.noun} has no field {quoted(name)}; {hint}")


def find_column(name: str, table: Table) -> list[int]:
    numbered = re.fullmatch(r"#([1-9]\d{0,5})", name)
    if numbered and name not in table.headers:
        return [int(numbered[1]) - 1] if int(numbered[1]) <= len(table.headers) else []
    return header_places(name, table.headers)


def _named_columns(table: Table, wanted: Wanted, notes: Notes) -> dict[str, int]:
    places = {}
    for name, header in wanted.columns.items():
        if not header or name not in wanted.fields:
            continue
        if len(found := find_column(header, table)) == 1:
            places[name] = found[0]
        else:
            there = listed([quoted(header) for header in table.headers], 12)
            cause = f"has {'several columns' if found else 'no column'} {quoted(header)} for the {name}"
            notes.fault(
                f"{cause}. The columns are {there}", question=column_question(name, table.headers, notes)
            )
    return places


def _best(table: Table, field: Field, matches: dict[int, Match], notes: Notes) -> list[int]:
    """The columns with the strongest claim to a field."""
    if field.dimension:
        matches = {at: match for at, match in matches.items() if not _only_units(table.columns[at], field)}
    if field.dimension or field.name in _OFTEN_WORDS:
        for place in [place for place in matches if _only_words(table.columns[place])]:
            if len(matches) > 1 or parse_header(table.headers[place]).words in _OFTEN_WORDS:
                del matches[place]
                if not matches:
                    notes.warn(f"column {table.headers[place]} has words, so it is not the {field.name}")

    def claim(place: int) -> tuple[bool, bool, int, bool]:
        cells = table.columns[place]
        # An order number can repeat where a parcel number does not.
        repeats = field.name == "id" and len(set(cells[:10_000].tolist())) < len(cells[:10_000])
        return not (cells != "").any(), repeats, matches[place].rank, is_line_total(table.headers[place])

    if len(matches) <= 1:
        return list(matches)
    claims = {place: claim(place) for place in matches}
    first, *rest = [place for place in matches if claims[place] == min(claims.values())]
    same = all(
        matches[place].unit == matches[first].unit and (table.columns[place] == table.columns[first]).all()
        for place in rest
    )
    return [first] if same else [first, *rest]


def is_line_total(header: str) -> bool:
    """Whether a header says that its amounts are for all of a row's units, not for one."""
    words, notes = parse_header(header)
    return bool({"total", "line"} & set(" ".join((words, *notes)).split()))


def _only_words(cells: Cells) -> bool:
    filled = [cell for cell in cells[:10_000].tolist() if cell]
    return bool(filled) and not any(re.search(r"\d|^#", cell) for cell in filled)


def _only_units(cells: Cells, field: Field) -> bool:
    texts = set(cells[:1000].tolist()) - {""}
    return bool(texts) and all(field.dimension and find_unit(text, field.dimension) for text in texts)


def _unit_column(table: Table, place: int, field: Field) -> int | None:
    """A column with each row's unit: `Weight unit`, or `UoM` or no header just after the numbers."""
    for other, header in enumerate(table.headers):
        words = re.sub(r"\b(?:units?|uom|of|measure|einheit|column \d+)\b", "", parse_header(header).words)
        belongs = field.match(words) if words.strip() else other == place + 1
        if other != place and belongs and _only_units(table.columns[other], field):
            return other
    return None


def _drop_needless(places: dict[str, int], table: Table, wanted: Wanted) -> None:
    """Of the ways to give one thing, keep one: the one the user named, else the most direct."""

    def keep_one(*ways: tuple[str, ...]) -> None:
        whole = [way for way in ways if all(name in places for name in way)]
        named = [way for way in whole if any(wanted.columns.get(name) for name in way)]
        filled = [way for way in whole if (table.columns[places[way[0]]] != "").any()]
        kept = next(iter(named or filled or whole), ())
        for name in {name for way in ways for name in way} - set(kept):
            places.pop(name, None)

    keep_one(("size",), SIDES, ("dimensions",))
    for span, ends in (("window", ("release", "due")), ("shift", ("shift_start", "shift_end"))):
        if span in places and any(end in places for end in ends):
            keep_one(tuple(end for end in ends if end in places), (span,))


def _hint_near_misses(wanted: Wanted, found: set[str], notes: Notes) -> None:
    """A rule lost to a typing slip would give a wrong plan, so say what an ignored column resembles."""
    if not notes.adjustable:
        return
    missing = {
        spelling: name
        for name, field in wanted.fields.items()
        if name not in found
        and name not in wanted.columns
        and name not in _BOX
        and not name.endswith("_date")
        for spelling in (name.replace("_", " "), field.usual.partition(",")[0])
    }
    for header in notes.table.ignored:
        words = parse_header(header).words
        near = difflib.get_close_matches(words, missing, 1, 0.8)
        if near and near[0] != words:
            name = missing[near[0]]
            if notes.table.format == "json":
                notes.fault(f"unknown field {quoted(header)}; did you mean '{name}'?")
            else:
                flag = f"{notes.flag('column')} {shlex.quote(f'{name}={header}')}"
                notes.warn(f"column {header} is ignored; if it is the {name}, give {flag}")


def columns_of(table: Table, places: dict[str, int], wanted: Wanted, notes: Notes) -> dict[str, Column]:
    columns = {}
    for name, place in places.items():
        field, header = wanted.fields[name], table.headers[place]
        _, unit, unknown = field.split_unit(parse_header(header))
        stated = wanted.units.get(name)
        if name in _BOX:
            stated = stated or next((wanted.units[side] for side in _BOX if wanted.units.get(side)), None)
        if stated:
            unit = find_unit(stated, field.dimension) if field.dimension else None
            unit = None if unit is CLOCK_DIGITS and not field.moment else unit
        cells = table.columns[place]
        if field.unit_choices and (beside := _unit_column(table, place, field)) is not None:
            cells = np.where(cells == "", cells, np.strings.rstrip(cells + " " + table.columns[beside]))
            notes.table.ignored = [h for h in notes.table.ignored if h != table.headers[beside]]
        column = Column(field, header, cells, table.native[place], table.rows, unit, notes)
        if stated and not unit:
            choices = f"there are {', '.join(field.unit_choices)}" if field.unit_choices else "it takes none"
            notes.fault(f"{notes.flag('unit')}: {quoted(stated)} is no unit of {name}; {choices}")
        elif unknown and not stated and not unknown.isdigit():
            flag = f"{notes.flag('unit')} {name}={'|'.join(field.unit_choices)}"
            cause = f"its unit {quoted(unknown)} is unknown or has several meanings; give {flag}"
            notes.fault(cause, column=header, question=column.unit_question())
        columns[name] = column
    return columns
