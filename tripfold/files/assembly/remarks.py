"""What the orders and the fleet, seen together, leave in doubt or would allow."""

from collections.abc import Iterable, Sequence

import numpy as np

from tripfold.files.report import answer
from tripfold.files.tables.fleet import FleetRows
from tripfold.files.tables.packages import PackageRows
from tripfold.files.tables.unused.judging import question_unused
from tripfold.files.vocabulary.fields import LOAD, PLACE
from tripfold.files.vocabulary.headers import parse_header
from tripfold.model.schema import Vehicle

_AIR = 1.2  # kg/m³
_WEIGHT_CLASSES = {3.5, 5, 7.5, 12, 16, 18, 19, 26, 32, 40, 44}  # in tonnes: "a 7.5-tonner"
_OVERSIZE = 10  # times the largest vehicle; a middling order that is larger is likely in another unit


def remark_on(
    packages: PackageRows,
    fleet: FleetRows | None,
    vehicles: Sequence[Vehicle],
    limited: set[str],
    loads: Iterable[str],
) -> None:
    """Without a `fleet` there are `vehicles`. They limit the measures `limited`, and the further `loads`."""
    orders, notes = packages.source, packages.source.notes
    question_unused(orders, fleet.ids if fleet else [vehicle.id for vehicle in vehicles])
    for name in sorted(limited & packages.numbers.keys()):
        limits = fleet.values[name] if fleet else np.array([getattr(v, name) for v in vehicles], np.float64)
        _doubt_scale(name, packages, fleet, float(limits.max(initial=0)))
    for name in dict.fromkeys(loads):
        if name not in orders.loads and LOAD + name not in orders.wanted.columns and len(orders):
            free = [
                orders.table.headers[at]
                for at in orders.choice.free(orders.table)
                if orders.table.sample(at).numeric
            ]
            answers = [answer(header, "columns", header, LOAD + name) for header in free[:3]]
            message = f"has no column for {name}, which a vehicle limits, so no package takes any"
            notes.doubt(
                message, f"Which column is {name}?", *answers, answer("None", "columns", "", LOAD + name)
            )
    if {"size", "weight"} <= packages.numbers.keys():
        _doubt_density(packages)
    if orders.choice.spare.keys() & set(PLACE):
        homes = fleet and fleet.source.choice.spare.keys() & set(PLACE)
        notes.hint(
            "has coordinates; for trips that are driven from stop to stop, "
            f"give {'--routes' if homes else '--depot LAT,LON'}"
        )
    if "time" in orders.choice.spare:
        notes.hint(
            "with routes the legs give the time, "
            f"so column {orders.table.headers[orders.choice.spare['time']]} is not used"
        )
    for name in ("weight", "size"):
        if name not in limited and name in packages.numbers and np.nansum(packages.numbers[name]):
            if fleet:
                _doubt_limit(name, fleet)
            else:
                notes.hint(f"no vehicle limits the {name}")
    if fleet:
        question_unused(fleet.source)
        _remark_on_fleet(fleet)


def _doubt_scale(name: str, packages: PackageRows, fleet: FleetRows | None, largest: float) -> None:
    """Where hardly an order fits, one of the two columns is likely in a unit that it does not state."""
    orders, amounts = packages.source, packages.numbers[name]
    none_fits = len(amounts) > 2 and (amounts > largest).all()
    if orders.options.split_oversize or not (
        none_fits or 2 * (amounts > _OVERSIZE * largest).sum() > len(amounts)
    ):
        return
    smaller, answers = "g" if name == "weight" else "l", []
    for source, unit in ((fleet.source if fleet and name == "weight" else None, "t"), (orders, smaller)):
        column = source.columns.get(name) if source else None
        if source and column and not column.unit and not source.numbers.scans[name].units:
            whose = "vehicles'" if source.notes.prefix else "orders'"
            units = (unit, column.field.unit_choices[0])
            answers += [source.notes.answer(f"The {whose} are in {u}", "units", u, name) for u in units]
    if answers and name not in {*orders.wanted.units, *(fleet.source.wanted.units if fleet else ())}:
        message = (
            f"most of its {name}s are more than any vehicle takes, so one of them may be in another unit"
        )
        orders.notes.doubt(message, f"Which unit are the {name}s in?", *answers)


def _doubt_density(packages: PackageRows) -> None:
    """Goods that are lighter than air are weighed in tonnes or measured in litres, in any language."""
    orders = packages.source
    weight, size = orders.columns["weight"], orders.columns.get("size")
    own = weight.field.is_named(weight.header) and not orders.table.captions
    if own or weight.unit or orders.numbers.scans["weight"].units:
        return
    kg, m3 = (np.nan_to_num(packages.numbers[name]) for name in ("weight", "size"))
    if (kg % 1).any() and 0 < kg.sum() < _AIR * m3.sum():
        notes = orders.notes
        answers = [
            notes.answer(f"The weights are in {unit}", "units", unit, "weight") for unit in ("t", "kg")
        ]
        if size and not size.unit:
            answers.append(notes.answer("The sizes are in litres", "units", "l", "size"))
        message = f"column {weight.header} has no unit, and in kg the goods would be lighter than air"
        notes.doubt(message, "Which units are meant?", *answers)


def _doubt_limit(name: str, fleet: FleetRows) -> None:
    source, notes = fleet.source, fleet.source.notes
    if name in source.wanted.columns:
        return
    table = source.table
    # A vehicle's own weight is no payload, and its tank no load space.
    never = ("tare", "gvw", "gross", "other", "record", "id", "no", "cost", "vehicle", "allowed")
    free = [table.headers[at] for at in source.choice.free(table) if table.sample(at).numeric]
    likely = [text for text in free if not parse_header(text).has(*never) and parse_header(text).unknown]
    meaning = "payload" if name == "weight" else "load space"
    notes.doubt(
        f"gives no {meaning}, though the orders have {name}s, so a trip may take any {name}",
        f"Which column is the {meaning}?",
        *(notes.answer(text, "columns", text, name) for text in likely[:3]),
        notes.answer("There is no limit", "columns", "", name),
    )


def _doubt_weight_classes(fleet: FleetRows) -> None:
    """A truck's `Size` is often its class, and not its load space."""
    source, notes, column = fleet.source, fleet.source.notes, fleet.source.columns.get("size")
    if (
        not column
        or column.unit
        or source.numbers.scans["size"].units
        or parse_header(column.header).has("volume")
    ):
        return
    sizes = set(fleet.values["size"].tolist())
    if sizes <= _WEIGHT_CLASSES and sizes & {3.5, 7.5} and "size" not in source.wanted.columns:
        notes.doubt(
            f"column {column.header} was read in m³, but its figures are those of weight classes in tonnes",
            f"Is {column.header} the load space?",
            notes.answer("Yes, in m³", "units", "m3", "size"),
            notes.ignoring(column.header),
        )


def _remark_on_fleet(fleet: FleetRows) -> None:
    source, notes = fleet.source, fleet.source.notes
    _doubt_weight_classes(fleet)
    if "cost_per_km" in source.choice.spare:
        header = source.table.headers[source.choice.spare["cost_per_km"]]
        notes.doubt(
            f"column {header} was not used, as only routes have distances",
            f"{header} needs routes, and so a depot. Go on without it?",
            notes.ignoring(header),
        )
    if (source.options.days or 1) > 1 or len(set(fleet.ids)) < len(fleet.ids):
        for name in ("max_trips", "fixed_cost"):
            column = source.columns.get(name)
            if (
                column
                and parse_header(column.header).has("date", "shift")
                and name not in source.wanted.columns
            ):
                notes.doubt(
                    f"column {column.header} counts once for the whole plan, not for each day or shift",
                    f"Is {column.header} meant for the whole plan?",
                    notes.answer("Yes", "columns", column.header, name),
                    notes.ignoring(column.header),
                )
