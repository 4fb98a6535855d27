"""Finds the further loads, such as pallets: columns of numbers that the orders and the fleet share."""

from collections.abc import Iterable

from tripfold.files.tables.fleet import LIMITS
from tripfold.files.tables.layout import Table, Wanted
from tripfold.files.tables.mapped import Mapped
from tripfold.files.tables.mapping import find_column
from tripfold.files.vocabulary.fields import LOAD
from tripfold.files.vocabulary.headers import parse_header
from tripfold.model.fields import DIMENSIONS

_KNOWN = ("pallets", "ldm")  # loads that are one in every language
# Words that say how much, and not of what.
_AROUND = {
    "max",
    "capacity",
    "no",
    "count",
    "quantity",
    "total",
    "per",
    "each",
    "trip",
    "vehicle",
    "filler",
    "plain",
}
_GOODS = {"boxes", "packages", "package", "space", "load"}


def load_key(text: str) -> str:
    """What a header counts: the same for `Crates` and `Max crate capacity`. Empty if it can be no load."""
    header = parse_header(text)
    if known := next((name for name in _KNOWN if header.has(name)), None):
        rest = (word.terms & {known, *_AROUND, *_GOODS, "unit:m"} for word in header.words if not word.noted)
        return known if all(rest) and not header.has("id") else ""
    words = [word for word in header.words if not word.noted and not word.terms & _AROUND]
    # `Floor area` is harmless alone, but not where both tables have it.
    if any(
        word.senses
        and not word.terms & _GOODS
        and word.text not in ("floor", "area", "seats", "rack", "shelf")
        for word in words
    ):
        return ""
    if [word.text for word in words] in (["floor"], ["area"]) and not any(
        word.noted for word in header.words
    ):
        return ""
    return " ".join(word.text.removesuffix("s").removesuffix("e") for word in words)


def load_name(text: str) -> str:
    key = load_key(text)
    if key in _KNOWN:
        return key
    words = [word.text for word in parse_header(text).words if not word.noted and not word.terms & _AROUND]
    spelled = text.partition("(")[0].strip().casefold()
    name = spelled if len(words) == len(parse_header(spelled).words) else " ".join(words)
    return f"{name} load" if name in DIMENSIONS else name


def _candidates(table: Table, places: Iterable[int]) -> dict[str, int]:
    found: dict[str, int] = {}
    for place in places:
        sample = table.sample(place)
        if (
            (key := load_key(table.headers[place]))
            and (sample.numeric or sample.measure)
            and not sample.coded
        ):
            found.setdefault(key, place)
    return found


def order_loads(
    orders: Table, wanted: Wanted, limited: Iterable[str], split_by: str | None
) -> dict[str, int]:
    """The orders' columns for the loads that the vehicles limit by these names."""
    told = [*wanted.columns.values(), *wanted.ignore, split_by or ""]
    taken = {place for name in told if name for place in find_column(name, orders)}
    free = [place for place in range(len(orders.headers)) if place not in taken]
    found, loads = _candidates(orders, free), {}
    for name in limited:
        same = [at for at in free if orders.headers[at].casefold().removeprefix(LOAD) == name.casefold()]
        if LOAD + name not in wanted.columns and (
            places := same or [found[k] for k in [load_key(name)] if k in found]
        ):
            loads[name] = places[0]
    return loads


def share_loads(orders: Table, wanted: Wanted, fleet: Mapped, split_by: str | None) -> None:
    """Take as limits those of the fleet's unused columns that the orders have too."""
    ignored = {
        place for name in (*wanted.ignore, split_by or "") if name for place in find_column(name, orders)
    }
    named = {place for name in wanted.columns.values() if name for place in find_column(name, orders)}
    theirs = _candidates(orders, (at for at in range(len(orders.headers)) if at not in ignored | named))
    names = {key: load_name(orders.headers[place]) for key, place in theirs.items()}
    for field, header in ({text: text for text in orders.headers} | dict(wanted.columns)).items():
        if field.startswith(LOAD) and header:
            names |= dict.fromkeys(
                (load_key(header), load_key(field.removeprefix(LOAD))), field.removeprefix(LOAD)
            )
    for key, place in _candidates(fleet.table, fleet.choice.free(fleet.table)).items():
        # Where nothing else limits a trip, it can only be a load.
        unsure = key not in _KNOWN and any(map(fleet.has, LIMITS))
        if unsure and key in theirs and _is_key(orders, theirs[key], fleet.table, place):
            continue
        if key in names:
            limit_load(fleet, names[key], place)
            _compare_units(orders.headers[theirs[key]] if key in theirs else "", fleet, place)


def _compare_units(header: str, fleet: Mapped, place: int) -> None:
    """A further load is never converted."""
    own = fleet.table.headers[place]
    units = [[w.senses or w.text for w in parse_header(text).words if w.noted] for text in (header, own)]
    if all(units) and units[0] != units[1]:
        fleet.notes.suspect(f"column {own} limits the orders' {header} unconverted; give both in one unit")


def limit_named_loads(fleet: Mapped, names: Iterable[str]) -> None:
    """The same for the loads of a problem in JSON."""
    free = fleet.choice.free(fleet.table)
    found = _candidates(fleet.table, free)
    for name in names:
        same = [place for place in free if fleet.table.headers[place].casefold() == name.casefold()]
        for place in same[:1] or [found[key] for key in [load_key(name)] if key in found]:
            limit_load(fleet, name, place)


def limit_load(fleet: Mapped, name: str, place: int) -> None:
    if LOAD + name not in fleet.wanted.columns:
        fleet.take(LOAD + name, place)


def _is_key(orders: Table, own: int, fleet: Table, place: int) -> bool:
    """Whether every order has one of the fleet's values, as the number of a depot would."""
    stated = parse_header(fleet.headers[place]).has("max", "capacity")
    return not stated and set(orders.sample(own).texts) <= set(fleet.columns[place].tolist())
