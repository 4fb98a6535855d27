"""FES, PFES, SA and BDP: the algorithms of Dang, Frankovič and Budinská's paper on batch processing."""

from tripfold.model.fields import Rule

# Where vehicles are alike and all goes, a priority changes nothing.
RULES = frozenset({Rule.PRIORITY})
