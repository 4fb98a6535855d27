"""Unused columns of numbers."""

from itertools import pairwise

import numpy as np

from tripfold.files.cells.amounts import rough_values
from tripfold.files.tables.unused.column import Unused
from tripfold.files.vocabulary.fields import BOX, LOAD
from tripfold.files.vocabulary.headers import parse_header
from tripfold.files.vocabulary.units import Dimension

_BY_DIMENSION: dict[Dimension | None, str] = {"mass": "weight", "volume": "size", "count": "quantity"}
_NAMING = ("id", "no", "ref", "name", "type", "line", "plate", "tracking", "waybill", "depot", "location")
_POINTS = ("lat", "lon", "coordinates", "x", "y")
_DISTANCES = ("distance", "unit:km", "unit:mi")
_TIMES = ("time", "duration", "unit:h", "unit:min")
_COUNTING = ("no", "amount", "total")
_AMOUNTS = {"weight", "size", "quantity", LOAD, "vehicles", "group"}


def judge_numbers(column: Unused) -> bool:
    """Whether it is such a column."""
    sample = column.sample
    if column.fleet and column.obscure and sample.all(lambda text: text.endswith("%")):
        return column.ask("could be a share of a limit; state the limit that is left")
    if not (sample.numeric or sample.measure or sample.money):
        return False
    names = list(dict.fromkeys(_measured(column) + column.pointed))
    if column.header.has("tare") and _may_lack_tare(column):
        column.ask(f"{column.source.columns['weight'].header} may be without it, and the load is both")
    elif not column.header.has("tare", "gvw") and not any(_explained(column, name) for name in names):
        (_of_vehicles if column.fleet else _of_orders)(column, names)
    return True


def _may_lack_tare(column: Unused) -> bool:
    """A net weight is asked about by itself, and beside one a plain weight is the gross."""
    source = column.source
    if column.fleet or "weight" not in source.choice.places or "weight" in source.wanted.columns:
        return False
    said = any(parse_header(text).has("net") for text in source.table.headers)
    said |= parse_header(source.columns["weight"].header).has("gross")
    return not said and bool((rough_values(column.sample.cells[:200], "mass") > 0).any())


def _measured(column: Unused) -> list[str]:
    """The fields that fit the unit in its header or its cells."""
    fields = column.source.wanted.fields
    named = [name for name in ("weight", "size") if fields[name].unit_in(column.text)]
    return named or [name for name in [_BY_DIMENSION.get(column.sample.measure)] if name and name in fields]


def _explained(column: Unused, name: str) -> bool:
    """Whether it is known to be another weight or size than the one that counts."""
    source, header = column.source, column.header
    if not source.has(name) or name not in ("size", "weight"):
        return False
    if header.has("net") or (column.fleet and header.has("gross", "total")):
        return True
    if name not in source.choice.places:
        return False
    field = source.wanted.fields[name]
    used, own = (
        rough_values(source.table.columns[at][:200], field.dimension)
        for at in (source.choice.places[name], column.place)
    )
    count = rough_values(source.columns["quantity"].cells[:200]) if source.has("quantity") else 1
    with np.errstate(all="ignore"):
        # The same in another unit, or for all of a row's units.
        ratios = [(own / used * count**power)[used * own > 0] for power in (0, 1, -1)]
        ratios = [ratio[np.isfinite(ratio)] for ratio in ratios]
    scaled = bool(field.unit_in(column.text))
    return any(len(r) and np.allclose(r, r[0] if scaled else 1, rtol=0.05) for r in ratios)


def _could_count(column: Unused) -> bool:
    """A few of something, under `Amount`, `Number` or `Invoice qty`, where no count is known."""
    header, sample, name = column.header, column.sample, "count" if column.fleet else "quantity"
    bare = all(word.terms & {*_COUNTING, "order", "plain", "filler", "load", "x"} for word in header.words)
    counting = name in column.pointed or (bare and (header.has(*_COUNTING) or header.spelling == "x"))
    # `No. of drums` counts, whatever a drum is, and the size of a lot is a number of things.
    counting |= any("no" in a.terms and b.text == "of" for a, b in pairwise(header.words))
    counting |= not column.fleet and column.harmless and header.has("size") and not _measured(column)
    numbering = sample.counter and (column.place == 0 or len(column.source) > 2 or header.has("order"))
    named = header.has("order") and header.has("no")
    return counting and (sample.few or sample.tallies) and not (numbering or named or column.source.has(name))


def _of_orders(column: Unused, names: list[str]) -> bool:
    header, sample, source = column.header, column.sample, column.source
    if _could_count(column) and LOAD not in names and not (header.has("x") and "y" in source.choice.spare):
        return column.ask("could be the quantity", "quantity", LOAD)
    if header.has("lat", "lon") and "time" in source.wanted.idle and not header.has("depot", "record"):
        return column.ask("a package has only one stop", "lat" if header.has("lat") else "lon")
    priced = sample.money or header.has("cost", "currency", *_POINTS, *_DISTANCES)
    # `Gate until` is a time, but `Sold to` a customer.
    until = any(word.terms == {"to"} and len(word.text) > 2 for word in header.words[-1:])
    ruling = (until or header.has("due", "latest", "closes", "window")) and not header.has("record", "amount")
    if (column.harmless and not ruling) or (priced and "late_cost" not in names):
        return False
    timed = header.has(*_TIMES) and not header.has("id", "no", "ref")
    if header.has(*_NAMING) and not (timed or set(names) & _AMOUNTS):
        return False
    if LOAD in names and not header.has("id") and not sample.coded:
        return column.ask("no vehicle limits it, so a trip may take any amount of it", LOAD, "quantity")
    if names and not (header.has("customer", "item") and set(names) <= {"group", "vehicles"}):
        times = ["service", "time", "due"] if "time" in names else []
        return column.ask("could matter to the plan", *(n for n in names if n not in ("time", LOAD)), *times)
    if sample.bare_clock and column.obscure:
        return column.ask("could hold times of day", "due", "release")
    if sample.measure == "duration" or source.wanted.fields["time"].unit_in(column.text):
        return column.ask("holds durations", "service", "time", "due")
    if not column.obscure or (sample.counter and len(source) > 3) or sample.coded or header.has(*BOX):
        return False
    missing = [name for name in ("weight", "size") if not source.has(name)]
    return column.ask("could be an amount", *["quantity"] * sample.whole, *missing, LOAD, "service")


def _of_vehicles(column: Unused, names: list[str]) -> bool:
    header, sample, source = column.header, column.sample, column.source
    if _could_count(column):
        return column.ask("could be the number of such vehicles", "count")
    # `Driver hours` and `Floor space` are limits, though a driver and a floor are not.
    limiting = header.has("max", "range", "space", "break", "pallets", *_TIMES) and not set(
        _measured(column)
    ) & {"size"}
    if (column.harmless and not limiting) or header.has(*_POINTS):
        return False
    if "weight" in names and header.has("gross", "vehicle", "allowed") and not header.has("payload", "load"):
        return False  # no payload; if the fleet has none, that is asked about
    if not names and not header.has("max", "capacity"):
        numbering = header.has(*_NAMING) and (column.place == 0 or sample.unique or not header.has("no"))
        if (numbering and not limiting) or sample.coded or (header.has(*BOX) and source.has("size")):
            return False
    if header.has("range", *_DISTANCES) and not names:
        return column.ask("could be a limit of distance, which tripfold cannot keep")
    if header.has("speed"):
        return "lat" not in source.wanted.idle and column.ask("all vehicles drive at one --speed")
    if names in (["break"], ["shift"]) or (header.has(*_TIMES) and not names):
        return column.ask("could be a limit, which can only be stated as shifts and breaks by the clock")
    if "cost_per_trip" in names or sample.money:
        return column.ask("could be a cost", "fixed_cost", "cost_per_trip", "cost_per_minute", "cost_per_km")
    if LOAD in names:
        return column.ask("the orders have no such column, so it limits nothing")
    free = [name for name in ("weight", "size", "count", "max_packages") if not source.has(name)]
    return column.ask("could be a limit", *(names or free))
