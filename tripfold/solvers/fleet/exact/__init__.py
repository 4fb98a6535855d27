"""The exact search for tiny problems. Imports bounds."""

from tripfold.model.fields import Rule

RULES = frozenset(
    {
        Rule.RELEASE,
        Rule.DUE,
        Rule.GROUP,
        Rule.TOGETHER,
        Rule.VEHICLES,
        Rule.MIXED_FLEET,
        Rule.SHIFT_END,
        Rule.MAKESPAN,
        Rule.REPLANNING,
    }
)
