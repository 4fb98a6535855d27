"""Each rule that a bound uses, on a problem whose optimum can be worked out on paper."""

from fractions import Fraction

import pytest

from tripfold.model.problem import Problem
from tripfold.solvers.core.area import area_bound
from tripfold.solvers.core.conversion.encoding import Encoding
from tripfold.solvers.fleet.bounds.rules import rule_bounds

VAN, LORRY = {"id": "van", "size": 2}, {"id": "lorry", "size": 10}


def many(quantity, name="p", **fields):
    return {"id": name, "size": 1, "time": 10, "quantity": quantity} | fields


CASES = {
    "the largest permitted vehicle": ([many(10, vehicles=["van"])], [VAN, LORRY], "total_time", 50),
    "a small vehicle that has to go": (
        [many(13), many(1, "q", vehicles=["van"])],
        [VAN, LORRY],
        "total_time",
        30,
    ),
    "no two fit together": ([many(10, size=6), many(1, "q")], [LORRY], "total_time", 100),
    "service within the shift": (
        [many(8, service=5)],
        [LORRY | {"shift_end": 20, "count": 4}],
        "total_time",
        80,
    ),
    "the large vehicle's hours": ([many(40)], [VAN, LORRY | {"shift_end": 20}], "total_time", 120),
    "each vehicle's pace": ([many(60)], [VAN, LORRY], "makespan", 50),
    "a late shift": ([many(40)], [LORRY, LORRY | {"id": "late", "shift_start": 20}], "makespan", 30),
    "a late release": ([many(1), many(25, "q", release=100)], [LORRY], "makespan", 130),
}


@pytest.mark.parametrize("name", CASES)
def test_the_bound_meets_the_optimum_where_area_does_not(name):
    packages, vehicles, objective, optimum = CASES[name]
    instance = Encoding(Problem(packages, vehicles, objective)).instance
    assert area_bound(instance) * instance.tick < optimum
    assert rule_bounds(instance).objective * instance.tick == optimum


@pytest.mark.parametrize("objective", ["total_time", "makespan"])
@pytest.mark.parametrize("per_trip", [3, 7, 49])
def test_rounding_never_adds_a_trip_to_an_exact_fit(objective, per_trip):
    packages = [many(per_trip * 1000, size=0.000007, time=999.999999), many(1, "q", size=0, time=0.000001)]
    vehicles = [{"id": "van", "size": round(0.000007 * per_trip, 6), "shift_end": 999_999.999}]
    instance = Encoding(Problem(packages, vehicles, objective)).instance
    assert rule_bounds(instance).objective * instance.tick == Fraction("999999.999")
