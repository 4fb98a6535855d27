"""The search for tours, for problems with a depot."""

from tripfold.model.fields import Rule

RULES: frozenset[Rule] = frozenset()
