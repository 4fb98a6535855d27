"""The search that honours every rule: mixed vehicles, shifts, windows, groups and bans."""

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
