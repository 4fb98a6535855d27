"""The paper's algorithms refuse, by name, every rule that they do not declare."""

from dataclasses import replace

import pytest

from tests.paper.plain import PAPER, engine_for
from tripfold import InputError, Options, solve
from tripfold.model.fields import Rule
from tripfold.solvers.registry import algorithm_class

pytestmark = pytest.mark.parametrize("algorithm", ["fes", "pfes", "sa", "bdp"])


def test_every_rule_but_priority_is_refused(algorithm):
    instance = engine_for(PAPER).instance
    for rule in set(Rule) - {Rule.PRIORITY}:
        with pytest.raises(InputError) as refusal:
            algorithm_class(algorithm)(replace(instance, rules=frozenset({rule})), Options())
        assert rule.value in str(refusal.value)


def test_named_loads_are_refused_with_their_field(algorithm):
    packages = [package | {"loads": {"pallets": 1}} for package in PAPER["packages"]]
    problem = {"packages": packages, "vehicles": [PAPER["vehicles"][0] | {"limits": {"pallets": 1}}]}
    with pytest.raises(InputError, match=f"{algorithm} cannot honour `limits`"):
        solve(problem, algorithm=algorithm)


def test_priorities_change_nothing(algorithm):
    packages = [package | {"priority": number} for number, package in enumerate(PAPER["packages"])]
    plan = solve(PAPER | {"packages": packages}, algorithm=algorithm)
    assert plan.total_time == solve(PAPER, algorithm=algorithm).total_time and not plan.unassigned
