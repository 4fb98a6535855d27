"""What fits exactly in the user's own units fits, and what is over in them does not."""

import json
import random
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import pytest

from tripfold import InputError, Plan, Problem, plan_faults, read_problem, solve, write_plan
from tripfold.files import check_plan

UNITS = {
    "size": ["m3", "l", "hl", "cm3", "ft3", "in3", "yd3"],
    "weight": ["kg", "g", "t", "lb", "oz", "short-ton"],
}
# What one of the first unit is in the second, exactly.
CONVERSIONS = [
    ("weight", "lb", "oz", "16"),
    ("weight", "short-ton", "lb", "2000"),
    ("weight", "lb", "kg", "0.45359237"),
    ("weight", "t", "g", "1000000"),
    ("size", "ft3", "in3", "1728"),
    ("size", "yd3", "ft3", "27"),
    ("size", "in3", "cm3", "16.387064"),
]


def figures(draw, count):
    places = draw.choice([0, 1, 2, 3, 5])
    return [Decimal(draw.randint(1, 10 ** draw.randint(1, 5))).scaleb(-places) for _ in range(count)]


def trips_needed(problem):
    """Through JSON and storage, as a job's problem travels."""
    plan = solve(Problem.load(Problem.from_json(problem.to_json()).dump()), algorithm="fes")
    assert plan_faults(problem, plan) == []
    return len(plan.trips) + len(plan.unassigned), plan


def orders(field, unit, amounts, quantities):
    rows = (f"P{i},{amount:f},{n},10" for i, (amount, n) in enumerate(zip(amounts, quantities, strict=True)))
    return "\n".join([f"id,{field} ({unit}),quantity,time (min)", *rows]).encode()


@pytest.mark.parametrize("seed", range(120))
def test_an_exact_load_fits_and_one_last_digit_more_does_not(seed):
    draw = random.Random(seed)
    field = draw.choice(list(UNITS))
    unit = limit_unit = draw.choice(UNITS[field])
    factor = Decimal(1)
    if seed % 3 == 0:
        field, unit, limit_unit, text = draw.choice(CONVERSIONS)
        factor = Decimal(text)
    amounts = figures(draw, draw.randint(2, 6))
    quantities = [draw.choice([1, 1, 3, 7]) for _ in amounts]
    total = sum(amount * n for amount, n in zip(amounts, quantities, strict=True))
    if unit in ("t", "short-ton"):
        amounts, total = [amount / 100 for amount in amounts], total / 100
    for limit, trips in ((total, 1), (total - Decimal(1).scaleb(total.as_tuple().exponent - 2), 2)):
        options = {field: f"{limit * factor:f} {limit_unit}", "decimal": "point"}
        problem = read_problem(orders(field, unit, amounts, quantities), **options)
        needed, plan = trips_needed(problem)
        assert (needed, plan.lower_bound) == (trips, 10 * trips)


@pytest.mark.parametrize("seed", range(40))
def test_boxes_in_inches_fill_a_hold_of_their_exact_volume(seed):
    draw = random.Random(seed)
    boxes = [[Decimal(draw.randint(100, 4000)) / 100 for _ in range(3)] for _ in range(5)]
    total = sum(a * b * c for a, b, c in boxes)
    rows = [f"B{i},{a},{b},{c},10" for i, (a, b, c) in enumerate(boxes)]
    text = "\n".join(["id,length (in),width (in),height (in),time (min)", *rows]).encode()
    assert trips_needed(read_problem(text, size=f"{total} in3", decimal="point"))[0] == 1
    assert trips_needed(read_problem(text, size=f"{total - Decimal('0.00001')} in3", decimal="point"))[0] == 2


@pytest.mark.parametrize("seed", range(40))
def test_trips_in_seconds_fill_a_shift_to_the_second(seed):
    draw = random.Random(seed)
    seconds, pause = [draw.randint(1, 4000) for _ in range(5)], draw.choice([0, 20, 100, 600])
    begins = draw.choice([0, 21_620])
    packages = [{"id": f"P{i}", "time": each / 60} for i, each in enumerate(seconds)]
    for spare, left in ((0, 0), (-1, 1)):
        ends = begins + sum(seconds) + 4 * pause + spare
        hours = {"shift_start": begins / 60, "shift_end": ends / 60, "turnaround": pause / 60}
        problem = {"packages": packages, "vehicles": [{"id": "oven", "max_packages": 1, **hours}]}
        plan = solve(problem, max_iterations=3)
        assert len(plan.unassigned) == left
        if not left:
            assert plan.total_time == plan.lower_bound == sum(seconds) / 60
            assert_pauses_hold_as_decimals(plan, pause / 60)


def assert_pauses_hold_as_decimals(plan, pause):
    trips = json.loads(plan.to_json(), parse_float=Decimal)["trips"]
    assert all(b["start"] >= a["end"] + Decimal(repr(pause)) for a, b in pairwise(trips))


@pytest.mark.parametrize("seed", range(30))
def test_random_doubles_keep_their_exact_fits_and_their_printed_times_keep_the_rules(seed):
    draw = random.Random(seed)
    sizes, times = ([draw.uniform(0.01, 90) for _ in range(4)] for _ in range(2))
    release, pause = draw.uniform(0, 500), draw.uniform(0, 20)
    packages = [{"id": f"P{i}", "size": s, "time": times[i], "release": release} for i, s in enumerate(sizes)]
    alone = {
        "id": "van",
        "max_packages": 1,
        "turnaround": pause,
        "shift_end": release + sum(times) + 3 * pause,
    }
    plan = solve({"packages": packages, "vehicles": [alone]}, max_iterations=3)
    assert not plan.unassigned
    assert plan.lower_bound <= sum(map(Fraction, times)) < plan.total_time + 1e-9
    assert release <= plan.trips[0].start and plan.makespan <= alone["shift_end"]
    assert_pauses_hold_as_decimals(plan, pause)
    for limit, trips in ((sum(sizes), 1), (sum(sizes) * (1 - 1e-12), 2)):
        together = solve({"packages": packages, "vehicles": [{"id": "van", "size": limit}]}, max_iterations=3)
        assert len(together.trips) == trips


def test_tiny_parts_are_not_nothing():
    chips = b"id,length (mm),width (mm),height (mm),quantity,time (min)\nchip,7,7,2,50000,600"
    needed, plan = trips_needed(read_problem(chips, size="1 l"))
    assert (needed, plan.total_time, plan.optimal) == (5, 3000, True)
    assert plan.trips[0].size == 0.000999992


def test_a_seventh_decimal_counts_in_json():
    packages = [{"id": "a", "weight": 0.3333334, "time": 1, "quantity": 3}]
    assert trips_needed(Problem(packages, [{"id": "v", "weight": 1}]))[0] == 2
    assert trips_needed(Problem(packages, [{"id": "v", "weight": 1.0000002}]))[0] == 1


def test_the_largest_figures_keep_their_sixth_decimal():
    packages = [{"id": "a", "size": 1e9, "time": 1}]
    plan = solve({"packages": packages, "vehicles": [{"id": "v", "size": 999_999_999.999999}]})
    assert [left.reason for left in plan.unassigned] == ["too_large"]


@pytest.mark.parametrize("field", ["size", "weight", "time"])
def test_a_range_that_cannot_be_counted_is_refused(field):
    packages = [
        {"id": str(figure), "size": 1, "weight": 1, "time": 1, field: figure} for figure in (1e-9, 1e9)
    ]
    with pytest.raises(InputError, match=rf"the {field}s run from 1e-09 to 1e\+09, too wide a range"):
        Problem(packages, [{"id": "v", "size": 1e9, "weight": 1e9}])


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_an_exported_plan_in_pounds_and_seconds_checks_as_it_is(tmp_path, suffix):
    text = b"id,weight (lb),quantity,time (s)\nsack,40,120,100"
    fleet = b"id,weight (lb),shift start,shift end\ntruck,1600,00:00,00:05"
    problem = read_problem(text, fleet=fleet)
    plan = solve(problem, max_iterations=2)
    assert [(len(trip.packages), trip.weight) for trip in plan.trips] == [(40, 725.747792)] * 3
    write_plan(plan, problem, path := tmp_path / f"plan.{suffix}")
    scored = check_plan(problem, path)
    assert (scored.faults, scored.warnings, scored.plan.trips) == ([], [], plan.trips)
    lighter = read_problem(text, fleet=fleet.replace(b"1600", b"1599.99999"))
    assert (
        len(check_plan(lighter, path).faults)
        == len(plan_faults(lighter, Plan.from_json(plan.to_json())))
        == 3
    )
