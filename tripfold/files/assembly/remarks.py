"""What the orders and the fleet, seen together, leave in doubt or would allow."""

from collections.abc import Iterable

import numpy as np

from tripfold.files.report import answer
from tripfold.files.tables.fleet import FleetRows
from tripfold.files.tables.packages import PackageRows
from tripfold.files.tables.unused import question_unused
from tripfold.files.vocabulary.fields import LOAD, PLACE
from tripfold.files.vocabulary.headers import parse_header


def remark_on(
    packages: PackageRows, fleet: FleetRows | None, limited: set[str], loads: Iterable[str]
) -> None:
    """`limited` are the measures, and `loads` the further loads, that some vehicle limits."""
    orders, notes = packages.source, packages.source.notes
    question_unused(orders)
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


def _remark_on_fleet(fleet: FleetRows) -> None:
    source, notes = fleet.source, fleet.source.notes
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
