"""Judges each column that no field took. One that could change the plan is a question, never just ignored.

No list of headers is complete, so the cells speak first: times of day, units and small whole numbers
could matter under any header that is not known to be harmless.
"""

import difflib
import re

import numpy as np

from tripfold.display.text import listed, quoted
from tripfold.files.cells.amounts import rough_values
from tripfold.files.cells.sample import Sample
from tripfold.files.report import answer
from tripfold.files.tables.mapped import Mapped
from tripfold.files.vocabulary.fields import BOX, LOAD
from tripfold.files.vocabulary.headers import Header, parse_header
from tripfold.files.vocabulary.locales import is_weekday
from tripfold.files.vocabulary.units import MEASURES, Dimension, unit_names

# The field that a term points to, the most telling terms first.
_OF_PACKAGES = {
    "due": "due latest closes by to end",
    "release": "ready earliest opens from start",
    "window": "window",
    "priority": "priority urgent",
    "together": "together",
    "group": "group",
    "vehicles": "vehicle vehicles allowed",
    "late_cost": "late penalty",
    LOAD: "pallets ldm space",
    "weight": "weight payload",
    "size": "volume size",
    "service": "service unload loading",
    "quantity": "quantity count pieces packages boxes",
    "time": "time duration clock",
}
_OF_VEHICLES = {
    "break": "break",
    "shift": "shift window work",
    "max_trips": "trips",
    "turnaround": "turnaround changeover loading unload service",
    "cost_per_trip": "cost currency",
    "initial_group": "group initial",
    LOAD: "pallets ldm boxes",
    "weight": "weight payload",
    "size": "volume size space",
    "max_packages": "packages stops",
    "count": "quantity count",
    "available": "available active",
}
_BY_DIMENSION: dict[Dimension | None, str] = {"mass": "weight", "volume": "size", "count": "quantity"}
_RULES_IN_WORDS = ("due", "release", "window", "priority", "together", "group", "vehicles", "shift", "break")
_NAMING = ("id", "no", "ref", "name", "type", "line", "plate", "tracking", "waybill", "depot", "location")
_PLACES = ("lat", "lon", "coordinates", "x", "y", "distance", "unit:km", "unit:mi")
_PLAN_COLUMNS = {"trip", "vehicle", "start", "end"}
_DAY_NAME = re.compile(r"\D*\d{1,3}\D*")


def question_unused(source: Mapped) -> None:
    if _is_exported_plan(source):
        return
    for place in source.choice.free(source.table):
        _Unused(source, place).judge()


def _is_exported_plan(source: Mapped) -> bool:
    headers, notes = source.table.headers, source.notes
    if notes.prefix or not {"package", *_PLAN_COLUMNS} <= set(headers):
        return False
    if "trip" not in source.wanted.ignore:
        notes.doubt(
            "is an exported plan; it was read as orders, without its trips (`check ORDERS PLAN` scores it)",
            "This file is a plan. Plan its packages afresh?",
            notes.answer("Yes, ignore its trips", "ignore", "yes", "trip"),
        )
    return True


class _Unused:
    def __init__(self, source: Mapped, place: int) -> None:
        self.source, self.place, self.notes = source, place, source.notes
        self.text = source.table.headers[place]
        self.header: Header = parse_header(self.text)
        self.sample: Sample = source.table.sample(place)
        self.fleet = bool(self.notes.prefix)
        pointers = _OF_VEHICLES if self.fleet else _OF_PACKAGES
        self.pointed = [name for name, terms in pointers.items() if self.header.has(*terms.split())]
        # Nothing in the header says what the column is.
        self.obscure = bool(self.header.unknown) or not self.header.terms - {"filler", "plain"}

    def judge(self) -> None:
        header, sample = self.header, self.sample
        if not sample.texts or self.text == self.notes.table.split_by or self._misspelt():
            return
        if header.surely_has("other", "record") or (header.has("other", "record") and not self.pointed):
            return
        could_be_unit = header.has("unit") or self.obscure
        if could_be_unit and (dimension := next((d for d in MEASURES if sample.only_units(d)), None)):
            return self._units(dimension)
        if sample.dated or (header.has("date") and self._names_days()):
            return self._dates()
        if sample.timed or (sample.spans and (self.pointed or self.obscure)):
            return self._clock()
        if sample.numeric or sample.measure or sample.money:
            return self._fleet_numbers() if self.fleet else self._order_numbers()
        self._words()

    def _ask(self, what: str, *names: str) -> None:
        """`names` are the fields that it could be."""
        source, notes = self.source, self.notes
        key = "_".join(self.header.spelling.split()) or "load"
        fields = [LOAD + key if name == LOAD else name for name in dict.fromkeys(names)]
        labels = {
            name: source.wanted.fields[name].label if name in source.wanted.fields else "A load"
            for name in fields
        }
        answers = [
            notes.answer(labels[name], "columns", self.text, name)
            for name in fields
            if name not in source.wanted.idle
        ]
        notes.doubt(
            f"column {self.text} was not used, but {what}",
            f"What is {self.text}, with cells such as {quoted(self.sample.texts[0])}?",
            *answers[:4],
            notes.ignoring(self.text),
        )

    def _misspelt(self) -> bool:
        """A rule lost to a typing slip would give a wrong plan."""
        source = self.source
        missing = {
            spelling: name
            for name, field in source.wanted.fields.items()
            if name not in (*source.choice.places, *source.choice.spare, *source.wanted.columns, *BOX)
            for spelling in (name.replace("_", " "), "deadline" if name == "due" else "")
            if len(spelling) > 2
        }
        near = difflib.get_close_matches(self.header.spelling, missing, 1, 0.8) if self.header.unknown else []
        if near and self.notes.table.format == "json":
            self.notes.fault(f"unknown field {quoted(self.text)}; did you mean '{missing[near[0]]}'?")
        elif near:
            self._ask(f"looks like {near[0]}", missing[near[0]])
        return bool(near)

    def _units(self, dimension: Dimension) -> None:
        columns = [c for c in self.source.columns.values() if c.field.dimension == dimension and not c.unit]
        columns = [c for c in columns if c.field.name not in self.source.wanted.units and not c.field.moment]
        # A quantity in kg or litres is no number of packages.
        if columns or (self.source.has("quantity") and dimension in ("mass", "volume")):
            answers = [
                self.notes.answer(f"{column.header} is in {unit}", "units", unit, column.field.name)
                for column in columns[:1]
                for unit in unit_names(dimension)[:4]
            ]
            message = (
                f"column {self.text} holds units such as {quoted(self.sample.texts[0])}, but was not used"
            )
            self.notes.doubt(message, f"Whose unit is {self.text}?", *answers, self.notes.ignoring(self.text))

    def _names_days(self) -> bool:
        if self.header.has("per", "max", "count", "no", "quantity") or self.header.surely_has("unit:d"):
            return False
        return self.sample.all(
            lambda text: _DAY_NAME.fullmatch(text) or is_weekday(text) or self.sample.numeric
        )

    def _is_record(self) -> bool:
        """`Order date` and `Order time` say when it was placed."""
        return self.header.has("order") and not self.obscure and self.pointed in ([], ["time"])

    def _dates(self) -> None:
        days, notes = self.source.table.days(self.place), self.notes
        rule = [name for name in self.pointed if name in ("due", "release", "window", "shift", "available")]
        if self._is_record():
            return
        if len(days) > 1 and not rule and not (self.obscure and self.sample.clocked):
            answers = [] if self.fleet else [answer("Plan each day by itself", "split_by", self.text)]
            if self.sample.dated:
                answers.append(notes.answer("It is the day of each row", "columns", self.text, "date"))
            message = (
                f"column {self.text} has {len(days):,} days ({listed(days, 3)}), which were planned as one"
            )
            notes.doubt(
                message, f"{self.text} has several days. What is meant?", *answers, notes.ignoring(self.text)
            )
        elif rule or self.obscure or (self.sample.clocked and self.header.has("delivery")):
            ends = ("shift_start", "shift_end") if self.fleet else ("due", "release")
            self._ask(
                "holds dates" if self.sample.dated else "names a day",
                *(ends[::-1] if "release" in rule else ends),
            )

    def _clock(self) -> None:
        if self._is_record():
            return
        if self.sample.spans:
            self._ask("holds spans of time", *(("shift", "break") if self.fleet else ("window",)))
        elif self.fleet:
            limit = self.header.has("max", "duration", "break")
            what = (
                "tripfold has no such rule; state shifts and breaks by the clock" if limit else "holds times"
            )
            self._ask(
                what.replace("; state", ", only"),
                *(() if limit else ("shift_start", "shift_end", "turnaround")),
            )
        else:
            self._ask(
                "holds times", *(("due", "release") if self.sample.of_the_day else ("service", "time", "due"))
            )

    def _measured(self) -> list[str]:
        """The fields that fit the unit in its header or its cells."""
        fields = self.source.wanted.fields
        named = [name for name in ("weight", "size") if fields[name].unit_in(self.text)]
        return named or [name for name in [_BY_DIMENSION.get(self.sample.measure)] if name in fields and name]

    def _explained(self, name: str) -> bool:
        """Whether it is known to be another weight or size than the one that counts."""
        source, header = self.source, self.header
        if not source.has(name) or name not in ("size", "weight"):
            return False
        if header.has("net", "tare", "gvw") or (self.fleet and header.has("gross", "total")):
            return True
        if name not in source.choice.places:
            return False
        dimension = source.wanted.fields[name].dimension
        used, own = (
            rough_values(source.table.columns[at][:200], dimension)
            for at in (source.choice.places[name], self.place)
        )
        count = rough_values(source.columns["quantity"].cells[:200]) if source.has("quantity") else 1
        with np.errstate(all="ignore"):
            # The same in another unit, or for all of a row's units.
            ratios = [(own / used * count**power)[used * own > 0] for power in (0, 1, -1)]
            ratios = [ratio[np.isfinite(ratio)] for ratio in ratios]
        scaled = bool(source.wanted.fields[name].unit_in(self.text))
        return any(len(r) and np.allclose(r, r[0] if scaled else 1, rtol=0.05) for r in ratios)

    def _order_numbers(self) -> None:
        header, sample = self.header, self.sample
        names = list(dict.fromkeys(self._measured() + self.pointed))
        if sample.money or (header.has("cost", "currency", *_PLACES) and "late_cost" not in names):
            return
        if header.has("tare", "gvw") or any(map(self._explained, names)):
            return
        if header.has(*_NAMING) and not set(names) & {
            "weight",
            "size",
            "quantity",
            LOAD,
            "vehicles",
            "group",
        }:
            return
        if LOAD in names and not header.has("id") and not sample.coded:
            return self._ask("no vehicle limits it, so a trip may take any amount of it", LOAD, "quantity")
        if names and not (header.has("customer", "item") and set(names) <= {"group", "vehicles"}):
            timed = ["service", "time", "due"] if "time" in names else []
            return self._ask(
                "could matter to the plan", *(name for name in names if name not in ("time", LOAD)), *timed
            )
        if sample.bare_clock and self.obscure:
            return self._ask("could hold times of day", "due", "release")
        if sample.measure == "duration" or self.source.wanted.fields["time"].unit_in(self.text):
            return self._ask("holds durations", "service", "time", "due")
        if not self.obscure or (sample.counter and len(self.source) > 3) or sample.coded or header.has(*BOX):
            return
        missing = [name for name in ("weight", "size") if not self.source.has(name)]
        if sample.whole or missing:
            self._ask("could be an amount", *(["quantity"] * sample.whole), *missing, LOAD)

    def _fleet_numbers(self) -> None:
        header, sample, source = self.header, self.sample, self.source
        names = list(dict.fromkeys(self._measured() + self.pointed))
        if header.has("tare", "gvw") or ("weight" in names and header.has("gross", "vehicle", "allowed")):
            return  # no payload; if the fleet has none, that is asked about
        if any(map(self._explained, names)) or header.has("lat", "lon", "x", "y", "coordinates"):
            return
        if not names and not header.has("max", "capacity"):
            numbering = header.has(*_NAMING) and (self.place == 0 or sample.unique or not header.has("no"))
            if numbering or sample.coded or (header.has(*BOX) and source.has("size")):
                return
        if header.has("time", "duration", "unit:h", "unit:min", "unit:km", "distance") and names in (
            [],
            ["break"],
            ["shift"],
        ):
            return self._ask("could be a limit, which can only be stated as shifts and breaks by the clock")
        if "cost_per_trip" in names or sample.money:
            return self._ask(
                "could be a cost", "fixed_cost", "cost_per_trip", "cost_per_minute", "cost_per_km"
            )
        if LOAD in names:
            return self._ask("the orders have no such column, so it limits nothing")
        free = [name for name in ("weight", "size", "count", "max_packages") if not source.has(name)]
        self._ask("could be a limit", *(names or free))

    def _words(self) -> None:
        header, sample = self.header, self.sample
        rules = [name for name in self.pointed if name in _RULES_IN_WORDS]
        if sample.fits(self.source.wanted.fields["dimensions"]) and not self.source.has("size"):
            self._ask("holds the sides of a box", "dimensions")
        elif (
            self.fleet and (sample.flags or sample.mostly(str.isalpha)) and "available" in self.pointed
        ) or (self.fleet and sample.flags and self.obscure):
            self._ask("could say which vehicles can go", "available")
        elif header.has("from", "to", "start", "end", "by") and rules in (["due"], ["release"]):
            if header.has("due", "latest", "ready", "earliest"):  # and not a place that it goes from or to
                self._ask("could be a rule", *rules)
        elif rules and not header.has("customer", "item"):
            self._ask("could be a rule", *(rules if not sample.wordy else [r for r in rules if r in _LABELS]))


_LABELS = ("group", "together", "vehicles")
