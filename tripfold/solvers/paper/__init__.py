"""The paper's algorithms, which are the baselines: FES, PFES, SA and BDP. docs/algorithms.md describes them.

`stock` is the search tree of the first two, and `subsets` the dynamic program of the last. It imports only
model and solvers.core.
"""

from tripfold.model.fields import Rule

# Where vehicles are alike and all goes, a priority changes nothing.
RULES = frozenset({Rule.PRIORITY})
