"""The table of fields: what each one holds, its default, and the rule that it puts in force.

Storage, JSON, the limits, readers, exports and views all go by it. `schema.py` has each field's JSON type.
"""

import math
from enum import StrEnum
from typing import Literal, NamedTuple


class Rule(StrEnum):
    """What a solver must declare that it honours. Each value is how a refusal names it."""

    RELEASE = "`release`"
    DUE = "`due`"
    GROUP = "`group`"
    TOGETHER = "`together`"
    VEHICLES = "`vehicles`"
    LOADS = "`limits`"
    PRIORITY = "`priority`"
    MAX_TIME = "`max_time`"
    LATE_COST = "late costs (`late_cost`, `late_cost_per_minute`)"
    MIXED_FLEET = "vehicles that differ"
    SHIFT_END = "`shift_end`"
    SHIFTS = "`shifts`"
    MAX_TRIPS = "`max_trips`"
    CHANGEOVERS = "`changeovers`"
    ROUTES = "routes (`depot`)"
    TOGETHER_APART = "a `together` label on packages that cannot share one stop"
    MAKESPAN = "the objective `makespan`"
    COST = "the objective `cost`"
    REPLANNING = "trips that have already left"


Kind = Literal["load", "loads", "duration", "moment", "shifts", "whole", "cost", "label", "labels"]


class Field(NamedTuple):
    """A field without a `rule` binds every solver. Costs bind only under the objective `cost`."""

    name: str
    kind: Kind
    default: float | None = None  # in a PackageTable or a Vehicle
    rule: Rule | None = None


def _by_name(*fields: Field) -> dict[str, Field]:
    return {field.name: field for field in fields}


PACKAGE_FIELDS = _by_name(
    Field("size", "load", 0),
    Field("weight", "load", 0),
    Field("time", "duration", 0),
    Field("quantity", "whole", 1),
    Field("service", "duration", 0),
    Field("release", "moment", 0, Rule.RELEASE),
    Field("due", "moment", math.inf, Rule.DUE),
    Field("group", "label", None, Rule.GROUP),
    Field("together", "label", None, Rule.TOGETHER),
    Field("vehicles", "labels", None, Rule.VEHICLES),
    Field("loads", "loads"),
    Field("priority", "whole", 0, Rule.PRIORITY),
    Field("max_time", "duration", math.inf, Rule.MAX_TIME),
    # Even a late cost of 0 makes `due` soft, so having none is NaN.
    Field("late_cost", "cost", math.nan, Rule.LATE_COST),
    Field("late_cost_per_minute", "cost", math.nan, Rule.LATE_COST),
    Field("location", "label", None, Rule.ROUTES),
    Field("opens", "moment", 0, Rule.ROUTES),
)

VEHICLE_FIELDS = _by_name(
    Field("size", "load"),
    Field("weight", "load"),
    Field("max_packages", "whole"),
    Field("count", "whole", 1),
    Field("shift_start", "moment", 0),
    Field("shift_end", "moment", None, Rule.SHIFT_END),
    Field("turnaround", "duration", 0),
    Field("limits", "loads", None, Rule.LOADS),
    Field("shifts", "shifts", None, Rule.SHIFTS),
    Field("max_trips", "whole", None, Rule.MAX_TRIPS),
    Field("fixed_cost", "cost", 0),
    Field("cost_per_trip", "cost", 0),
    Field("cost_per_minute", "cost", 0),
    Field("cost_per_km", "cost", 0),
    Field("initial_group", "label"),
)

# The dimensions that every load has, in the order of the solvers' arrays. Named loads follow them.
SIZE, WEIGHT, COUNT = DIMENSIONS = ("size", "weight", "count")
MOST_NAMED_LOADS = 6
