"""The search for tours, for problems with a depot. docs/route-solver.md explains it.

Each layer imports only those after it: search; first, part, cooling; decomposition, local_search;
lns, bounds; core.
This file imports no kernel, as the API reads `RULES`.
"""

from tripfold.model.fields import Rule

RULES = frozenset(
    {
        Rule.ROUTES,
        Rule.RELEASE,
        Rule.DUE,
        Rule.GROUP,
        Rule.TOGETHER,
        Rule.VEHICLES,
        Rule.LOADS,
        Rule.PRIORITY,
        Rule.MIXED_FLEET,
        Rule.SHIFT_END,
        Rule.SHIFTS,
        Rule.MAX_TRIPS,
        Rule.COST,
        Rule.REPLANNING,
    }
)
