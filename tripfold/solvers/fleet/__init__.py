"""The search under a fleet's rules: every rule but routes. docs/fleet-solver.md says how it works.

From the top, each may import only what comes after it: staged, planner, then amounts, first, provers and
swaps, then lns, exact, branch_price and outlines, then decomposition, bounds and kinds, then
evaluation, then solution.
"""

from tripfold.model.fields import Rule

RULES = frozenset(
    {
        Rule.RELEASE,
        Rule.DUE,
        Rule.GROUP,
        Rule.TOGETHER,
        Rule.VEHICLES,
        Rule.LOADS,
        Rule.PRIORITY,
        Rule.MAX_TIME,
        Rule.LATE_COST,
        Rule.MIXED_FLEET,
        Rule.SHIFT_END,
        Rule.SHIFTS,
        Rule.MAX_TRIPS,
        Rule.CHANGEOVERS,
        Rule.MAKESPAN,
        Rule.COST,
        Rule.REPLANNING,
    }
)
