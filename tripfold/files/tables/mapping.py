"""Decides which column holds which field."""

import difflib
import re
import shlex
from collections.abc import Collection
from dataclasses import dataclass, field

from tripfold.display.text import listed, quoted
from tripfold.files.cells.spans import parse_spans
from tripfold.files.cells.stamps import parse_stamp
from tripfold.files.report import Answer, ColumnUse, Notes, Question
from tripfold.files.tables.layout import Table, Wanted, header_places
from tripfold.files.vocabulary.fields import LOAD, SIDES
from tripfold.files.vocabulary.headers import parse_header
from tripfold.files.vocabulary.matching import Field, Match

# Headers that as often stand over words (Service: Express, Ready: yes, Units: box) as over numbers.
_OFTEN_WORDS = ("service", "ready", "unit", "available", "shift", "window")
# A field that is nothing without another, which is chosen before it.
_NEEDS = {"lon": "lat", "y": "x", "break_end": "break_start"}
_LARGEST_FLEET = 50


@dataclass
class Choice:
    places: dict[str, int] = field(default_factory=dict)  # of the fields that are read
    spare: dict[str, int] = field(default_factory=dict)  # of fields that this reading has no use for
    settled: set[int] = field(default_factory=set)  # unused columns that need no question

    def set_aside(self, *names: str) -> None:
        self.spare |= {name: self.places.pop(name) for name in names if name in self.places}

    def free(self, table: Table) -> list[int]:
        taken = {*self.places.values(), *self.spare.values(), *self.settled}
        return [place for place in range(len(table.headers)) if place not in taken]


def choose_columns(table: Table, wanted: Wanted, notes: Notes, reserved: Collection[int] = ()) -> Choice:
    """Each field's place in the table, among those not `reserved`. Two equal claims are a fault."""
    _check_names(wanted, notes)
    choice = Choice(_named_columns(table, wanted, notes))
    choice.settled = {place for name in wanted.ignore for place in find_column(name, table)}
    free = [place for place in choice.free(table) if place not in reserved]
    ties: dict[str, list[int]] = {}
    guesses = []
    # A sure claim of any field goes before a guess.
    for guessing in (False, True):
        for name, one in wanted.fields.items():
            if name in choice.places or (name in _NEEDS and _NEEDS[name] not in choice.places):
                continue
            matches = {at: match for at in free if (match := one.match(table.headers[at]))}
            matches = {at: match for at, match in matches.items() if match.guess == guessing}
            if guessing and name == "quantity" and notes.table.format == "json":
                continue  # there a misspelt field is refused
            if name in wanted.columns:  # switched off
                choice.settled |= set(matches)
            elif best := _best(table, one, matches, wanted):
                choice.places[name], free = best[0], [place for place in free if place not in best]
                ties |= {name: best} if len(best) > 1 else {}
                guesses += [name] * (guessing or _is_doubtful(name, table.headers[best[0]], table, wanted))
    _drop_needless(choice, table, wanted, notes)
    for name in [name for name in ties if choice.places.pop(name, None) is not None]:
        choice.settled |= set(ties[name])
        _report_tie(name, [table.headers[place] for place in ties[name]], notes)
    if "id" in wanted.fields and not {"id"} & {*choice.places, *wanted.columns, *ties} and 0 in free:
        guesses += _guess_id(choice, table)
    for name in guesses:
        if name in choice.places:
            doubt_column(name, table.headers[choice.places[name]], notes)
    describe(choice, table, notes)
    return choice


def _is_doubtful(name: str, text: str, table: Table, wanted: Wanted) -> bool:
    """A vehicle carries the packaging too, and `No` numbers vehicles as often as it counts them."""
    header = parse_header(text)
    if wanted.noun == "vehicle" and name == "length":
        return header.has("vehicle") and not header.has("load", "space", "plain")  # it may be the outer one
    if (
        wanted.noun == "vehicle"
        and name == "weight"
        and text != name
        and not header.has("payload", "load", "capacity")
    ):
        # Beside its weight when empty it may be the laden one, and the other way round.
        others = ("tare",) if header.has("max") else ("tare", "gvw")
        return any(parse_header(other).has(*others) for other in table.headers)
    return (name == "weight" and header.has("net") and not header.has("gross")) or (
        name == "count" and _is_number(text)
    )


def _is_number(text: str) -> bool:
    return all("no" in word.terms or "filler" in word.terms for word in parse_header(text).words)


def describe(choice: Choice, table: Table, notes: Notes) -> None:
    units = {use.field: use.unit for use in notes.table.columns}
    notes.table.columns = [
        ColumnUse(field=name, header=table.headers[place], unit=units.get(name))
        for name, place in choice.places.items()
    ]
    used = {*(table.headers[place] for place in choice.places.values()), notes.table.split_by}
    notes.table.ignored = [header for header in table.headers if header not in used]


def doubt_column(name: str, header: str, notes: Notes, meaning: str = "", *more: Answer) -> None:
    meaning = meaning or ("payload" if notes.prefix and name == "weight" else name)
    notes.doubt(
        f"column {header} was taken to be the {meaning}",
        f"Is {header} the {meaning}?",
        *more,
        notes.answer("Yes", "columns", header, name),
        notes.answer("No, ignore it", "ignore", "yes", header),
    )


def _report_tie(name: str, headers: list[str], notes: Notes) -> None:
    example = shlex.quote(f"{name}={headers[0]}")
    advice = f"choose with {notes.flag('column')} {example}" if notes.adjustable else "rename all but one"
    cause = f"the columns {' and '.join(map(quoted, headers[:8]))} could each be the {name}"
    notes.fault(f"{cause}; {advice}", question=column_question(name, headers, notes))


def column_question(name: str, headers: list[str], notes: Notes) -> Question:
    return Question(
        text=f"Which column is the {name}?", option=f"{notes.prefix}columns", field=name, choices=headers
    )


def require(name: str, why: str, notes: Notes) -> None:
    """Report a missing column, unless it is missing because of a tie already reported."""
    question = column_question(name, notes.table.headers, notes)
    if notes.asked(question.option, name):
        return
    there = listed([quoted(header) for header in notes.table.headers], 12)
    advice = f"name it with {notes.flag('column')} {name}=HEADER" if notes.adjustable else f"call it {name}"
    notes.fault(f"has no column for the {name}{why}; {advice}. The columns are {there}", question=question)


def _check_names(wanted: Wanted, notes: Notes) -> None:
    for flag, names in (("column", wanted.columns), ("unit", wanted.units), ("read-as", wanted.ways)):
        for name in names:
            if name not in wanted.fields and not (name.startswith(LOAD) and name != LOAD):
                near = difflib.get_close_matches(name.lower(), wanted.fields, 1)
                hint = f"did you mean {near[0]}?" if near else f"there are {', '.join(wanted.fields)}"
                notes.fault(f"{notes.flag(flag)}: a {wanted.noun} has no field {quoted(name)}; {hint}")


def find_column(name: str, table: Table) -> list[int]:
    numbered = re.fullmatch(r"#([1-9]\d{0,5})", name)
    if numbered and name not in table.headers:
        return [int(numbered[1]) - 1] if int(numbered[1]) <= len(table.headers) else []
    return header_places(name, table.headers)


def _named_columns(table: Table, wanted: Wanted, notes: Notes) -> dict[str, int]:
    # A header such as `load.crates` names its own field.
    loads = (text for text in table.headers if text.startswith(LOAD) and text.removeprefix(LOAD).strip())
    told = {*wanted.columns, *wanted.ignore}
    places = {
        text: table.headers.index(text) for text in loads if text not in told and "weight" in wanted.fields
    }
    places = {text: at for text, at in places.items() if not wanted.names(text) and table.sample(at).numeric}
    for name, header in wanted.columns.items():
        if not header or not (name in wanted.fields or name.startswith(LOAD)):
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


def _best(table: Table, one: Field, matches: dict[int, Match], wanted: Wanted) -> list[int]:
    """The columns with the strongest claim to a field."""
    rivals = len(matches) > 1
    matches = {at: m for at, m in matches.items() if _possible(table, at, one, m, rivals, wanted)}
    if len(matches) <= 1:
        return list(matches)

    def claim(place: int) -> tuple[object, ...]:
        text, sample = table.headers[place], table.sample(place)
        header, unit = parse_header(text), one.unit_in(text)
        # An order number can repeat where a parcel number does not.
        unfit = not sample.unique if one.name == "id" else not sample.fits(one, bool(unit) or one.moment)
        first: tuple[object, ...] = (
            not sample.texts,
            unfit or _is_clock(table, place, one),
            matches[place].rank,
        )
        # Beside a payload, a vehicle's weight is its own.
        first += (not header.has("payload"),) if wanted.noun == "vehicle" else ()
        kind = (header.surely_has("net"), is_line_total(text), not is_per_unit(text), not header.has("gross"))
        return (*first, *kind, not one.is_named(text), not unit, place if one.name == "id" else 0)

    claims = {place: claim(place) for place in matches}
    first, *rest = [place for place in matches if claims[place] == min(claims.values())]
    same = all(
        one.unit_in(table.headers[place]) == one.unit_in(table.headers[first])
        and (table.columns[place] == table.columns[first]).all()
        for place in rest
    )
    return [first] if same else [first, *rest]


def _possible(table: Table, place: int, one: Field, match: Match, rivals: bool, wanted: Wanted) -> bool:
    """Whether the cells allow what the header says."""
    header, sample = parse_header(table.headers[place]), table.sample(place)
    if one.name == "id":
        # `Colis` and `Nombre` are a name or a number of things.
        counted = header.has("packages", "count", "vehicles") and sample.whole and not sample.coded
        numbering = header.terms - {"filler"} == {"no"} and place > 0 and match.weak
        named = not match.weak or (sample.unique and (table.columns[place] != "").all())
        return named and not numbering and not (counted and not header.has("id", "no"))
    if one.name == "count" and _is_number(table.headers[place]):
        small = sample.all(lambda text: text.isdecimal() and len(text) < 4 and int(text) <= _LARGEST_FLEET)
        english = all("en" in languages for languages in header.languages)  # `Nummer` never counts
        return english and place > 0 and small and not sample.counter
    if one.name in ("lat", "lon") and one.name not in wanted.idle and header.terms == {one.name}:
        return True  # so that a bad cell is named, and not the column missed
    if match.guess and header.unknown and one.holds in ("moment", "span") and wanted.noun == "package":
        # A date may be that of a payment, and a number anything.
        return sample.fits(one) and (
            sample.spans if one.holds == "span" else sample.timed and not sample.dated
        )
    if (
        one.name == "id"
        and header.terms <= {"unit", "id", "unit:pcs", "each", "pieces"}
        and header.has("unit")
    ):
        return place == 0 and sample.unique and not sample.few
    if one.moment and sample.spans and not sample.timed and match.weak:
        return False
    if one.dimension and sample.only_units(one.dimension):
        return False
    if one.holds != "text" and sample.wordy and (rivals or header.has(*_OFTEN_WORDS)):
        return one.holds in ("flag", "priority") and sample.fits(one)
    if one.name in ("time", "max_time") and _is_clock(table, place, one):
        late = any(stamp.halved and stamp.minutes >= 12 * 60 for stamp in sample.stamps)
        if late or sample.dated or sample.spans or match.weak or one.name in wanted.idle:
            return False
    return not match.weak or sample.fits(
        one, bool(one.unit_in(table.headers[place])) or one.is_named(header.spelling)
    )


def _is_clock(table: Table, place: int, one: Field) -> bool:
    """Whether a column of trip times holds times of day, as one called `Time` or `Delivery time` may."""
    if one.name not in ("time", "max_time"):
        return False
    header, sample = parse_header(table.headers[place]), table.sample(place)
    vague = not header.has("duration", "trip", "drive", "process") and not one.unit_in(table.headers[place])
    return vague and (sample.of_the_day or sample.spans)


def is_line_total(text: str) -> bool:
    """Whether a header says that its amounts are for all of a row's units, not for one."""
    return parse_header(text).has("total", "line") and not is_per_unit(text)


def is_per_unit(text: str) -> bool:
    header = parse_header(text)
    said = header.has("each", "unit") or (
        header.has("per") and not header.has("line", "order", "shipment", "trip")
    )
    return said or (header.has("item") and not header.has("total", "line"))


def _guess_id(choice: Choice, table: Table) -> list[str]:
    """A first column of distinct codes, under a header that is unknown or numbers something."""
    header, sample = parse_header(table.headers[0]), table.sample(0)
    figures = sample.numeric and not (sample.coded or sample.counter)
    named = header.unknown or header.has("id", "no", "ref", "order", "shipment")
    if not named or header.has("other", "record", "customer") or figures or sample.timed or not sample.texts:
        return []
    if not sample.unique or (table.columns[0] == "").any():
        return []
    choice.places = {"id": 0} | choice.places
    return ["id"]


def _doubt_gaps(table: Table, kept: list[int], dropped: list[int], notes: Notes) -> None:
    """Some rows may use only the way that is not read."""
    for place in dropped:
        lost = table.columns[place] != ""
        for other in kept:
            lost &= table.columns[other] == ""
        if lost.any():
            used, rows = table.headers[kept[0]], listed([str(row) for row in table.rows[lost][:100]])
            notes.suspect(f"column {table.headers[place]} was not used, and {used} is empty in row {rows}")


def _doubt_hours(
    table: Table, places: dict[str, int], whole: str, kept: Collection[str], notes: Notes
) -> None:
    """A column of spans and one of their starts or ends may disagree, and only one way is read."""
    dating = table.sample(places[whole]).dating
    for name in (f"{whole}_start", f"{whole}_end"):
        if name not in places:
            continue
        cells = (table.columns[places[one]].tolist() for one in (whole, name))
        for row, text, own in zip(table.rows.tolist(), *cells, strict=True):
            spans, stamp = parse_spans(text, dating), parse_stamp(own, dating)
            if not spans or not stamp:
                continue
            spanned = spans[-1].end if name.endswith("end") else spans[0].start
            # Two ends cannot hold the gap between two spans.
            if abs(spanned.minutes - stamp.minutes) > 0 or (len(spans) > 1 and whole not in kept):
                used, lost = (
                    table.headers[places[n]] for n in ((whole, name) if whole in kept else (name, whole))
                )
                message = f"column {lost} was not used, and disagrees with {used} in row {row}"
                notes.doubt(message, f"{lost} and {used} disagree. Go by {used}?", notes.ignoring(lost))
                return


def _drop_needless(choice: Choice, table: Table, wanted: Wanted, notes: Notes) -> None:
    """Of the ways to give one thing, keep one: the one the user named, else the most direct."""
    places = choice.places

    def keep_one(*ways: tuple[str, ...]) -> None:
        whole = [way for way in ways if all(name in places for name in way)]
        named = [way for way in whole if any(wanted.columns.get(name) for name in way)]
        # `Size: XL` does not stand in the way of length, width and height.
        filled = [way for way in whole if (s := table.sample(places[way[0]])).texts and not s.wordy]
        kept = next(iter(named or filled or whole), ())
        others = [name for way in ways for name in way if name not in kept and name in places]
        if kept and kept[0] not in wanted.idle:
            _doubt_gaps(table, [places[name] for name in kept], [places[name] for name in others], notes)
        for spanned in {"shift", "break"} & {*kept, *others} if kept and others else ():
            _doubt_hours(table, places, spanned, kept, notes)
        if kept:
            choice.set_aside(*others)
        for name in others:
            places.pop(name, None)

    keep_one(("size",), SIDES, ("dimensions",))
    keep_one(("lat", "lon"), ("coordinates",), ("x", "y"))
    keep_one(("break",), ("break_start", "break_end"))
    if "shift" in places and (ends := tuple(end for end in ("shift_start", "shift_end") if end in places)):
        keep_one(*([ends, ("shift",)] if len(ends) == 2 else [("shift",), ends]))
    if "date" in places and not wanted.columns.get("date"):
        dated = any(table.sample(places[name]).dated for name in wanted.dated if name in places)
        if dated or len(table.days(places["date"])) < 2:
            choice.set_aside("date")
    choice.set_aside(*wanted.idle)
