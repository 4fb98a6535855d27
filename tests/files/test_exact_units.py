"""What fits exactly in a file's own units fits, and what is over in them does not."""

import random
from decimal import Decimal

import pytest

from tests.files.samples import reading, workbook
from tripfold import solve
from tripfold.files import check_plan, export_plan

UNITS = {
    "size": ["m3", "l", "hl", "cm3", "ft3", "in3", "yd3"],
    "weight": ["kg", "g", "t", "lb", "oz", "short-ton"],
    "time": ["min", "s", "h"],
}


def as_file(draw, name, unit, amounts, others):
    """With the unit in the header, in each cell or in a column of its own; as text or as a workbook."""
    book, where = draw.random() < 0.2, draw.choice(["header", "cell", "column"])
    figures = [float(amount) if book and where != "cell" else f"{amount:f}" for amount in amounts]
    columns = {
        "header": {f"{name} ({unit})": figures},
        "cell": {name: [f"{figure} {unit}" for figure in figures]},
        "column": {name: figures, "unit": [unit] * len(figures)},
    }[where] | {header: [cell] * len(amounts) for header, cell in others.items()}
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return workbook(Sheet=rows) if book else "\n".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize("seed", range(120))
def test_an_exact_fit_fits_and_one_step_less_does_not(seed):
    draw = random.Random(seed)
    name = draw.choice(list(UNITS))
    unit, step = draw.choice(UNITS[name]), Decimal(10) ** -draw.randint(0, 4)
    amounts = [draw.randint(1, 999) * step for _ in range(draw.randint(2, 6))]
    quantity = draw.choice([1, 3, 40])
    others = {"qty": quantity} | ({"weight": 1} if name == "time" else {"time": 7})
    text, ids = as_file(draw, name, unit, amounts, others), range(1, len(amounts) + 1)
    units = [str(number) for number in ids for _ in range(quantity)]
    for less in (0, step):
        limit = sum(amounts) * quantity - less
        if name == "time":
            fleet, trips = f"id,weight,shift_end ({unit})\nv,1,{limit:f}", [[one] for one in units]
        else:
            fleet, trips = as_file(draw, name, unit, [limit], {"id": "v"}), [units]
        problem = reading(text, fleet=fleet, decimal="point").problem
        score = check_plan(problem, {"trips": [{"packages": packages} for packages in trips]})
        assert bool(score.faults) == bool(less)
        if not less:
            assert check_plan(problem, export_plan(score.plan, problem, "csv")).faults == []


@pytest.mark.parametrize(
    ("text", "options", "trips"),
    [
        ("weight (lb),time,qty\n40,60,40", {"weight": "1600 lb"}, 1),
        ("weight (oz),time,qty\n16,60,3", {"weight": "3 lb"}, 1),
        ("Dimensions (mm),time,qty\n7x7x2,600,20000", {"size": "1 l"}, 2),
    ],
)
def test_plans_count_in_the_users_units(text, options, trips):
    assert len(solve(reading(text, **options).problem, algorithm="fes").trips) == trips
