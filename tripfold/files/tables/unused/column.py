"""An unused column, what its header points to, and how it is asked about."""

from collections.abc import Collection

from tripfold.display.text import quoted
from tripfold.files.tables.mapped import Mapped
from tripfold.files.vocabulary.fields import LOAD
from tripfold.files.vocabulary.headers import parse_header

# The field that a term points to, the most telling terms first.
_OF_PACKAGES = {
    "due": "due latest closes by to end",
    "release": "ready earliest opens from start",
    "window": "window",
    "priority": "priority urgent",
    "together": "together",
    "group": "group recipe",
    "vehicles": "vehicle vehicles allowed",
    "late_cost": "late penalty",
    LOAD: "pallets ldm space",
    "weight": "weight payload",
    "size": "volume size",
    "service": "service unload loading",
    "quantity": "quantity count pieces packages boxes unit:pcs",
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
    "available": "available active ready",
}
# Terms that may stand over anything: `Total`, `Delivery`, `Load`.
_VAGUE = {"filler", "plain", "total", "delivery", "load", "wanted", "x"}
_MOST_ANSWERS = 4


class Unused:
    def __init__(self, source: Mapped, place: int, vehicles: Collection[str]) -> None:
        """`vehicles` are the ids of the fleet."""
        self.source, self.place, self.notes, self.vehicles = source, place, source.notes, vehicles
        self.text = source.table.headers[place]
        self.header, self.sample = parse_header(self.text), source.table.sample(place)
        self.fleet = bool(self.notes.prefix)
        pointers = _OF_VEHICLES if self.fleet else _OF_PACKAGES
        self.pointed = [name for name, terms in pointers.items() if self.header.has(*terms.split())]
        # Its header names something that no plan depends on, such as a price, a tank or an invoice.
        aside = ("other", "record", "status", "week")
        self.harmless = self.header.surely_has(*aside) or (self.header.has(*aside) and not self.pointed)
        # Nothing in its header says what it is.
        self.obscure = not self.harmless and (bool(self.header.unknown) or self.header.terms <= _VAGUE)

    def ask(self, what: str, *names: str) -> bool:
        """`names` are the fields that it could be. Returns True, for having judged the column."""
        source, notes = self.source, self.notes
        key = "_".join(self.header.spelling.split()) or "load"
        fields = [LOAD + key if name == LOAD else name for name in dict.fromkeys(names)]
        labels = {name: field.label for name, field in source.wanted.fields.items()}
        answers = [
            notes.answer(labels.get(name, "A load"), "columns", self.text, name)
            for name in fields
            if name not in source.wanted.idle
        ]
        notes.doubt(
            f"column {self.text} was not used, but {what}",
            f"What is {self.text}, with cells such as {quoted(self.sample.texts[0])}?",
            *answers[:_MOST_ANSWERS],
            notes.ignoring(self.text),
        )
        return True
