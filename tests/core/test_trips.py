"""A new plan keeps its trips as columns, which no program may be able to tell from a list."""

import copy
import pickle
from dataclasses import replace

import pytest
from pydantic import BaseModel, TypeAdapter

from benchmarks.generate import sample
from tripfold import Plan, Problem, plan_faults, solve
from tripfold.model.trips import TripTable

DRAWN = sample("pallets", 40).to_problem().to_dict()
PROBLEM = Problem(
    [package | {"loads": {"cages": 1}, "quantity": 2} for package in DRAWN["packages"]],
    [DRAWN["vehicles"][0] | {"limits": {"cages": 80}, "count": 2, "cost_per_trip": 3}],
    "total_time",
)


class Envelope(BaseModel):
    plan: Plan


def fresh():
    plan = solve(PROBLEM, max_iterations=0)
    object.__setattr__(plan, "seconds", 0.0)
    assert isinstance(plan.trips_to_read, TripTable)
    return plan


@pytest.mark.parametrize(
    "read",
    [
        repr,
        dict,
        vars,
        copy.copy,
        copy.deepcopy,
        Plan.to_dict,
        Plan.to_json,
        TypeAdapter(Plan).dump_json,
        lambda plan: plan,
        lambda plan: plan.model_copy(update={"seed": 5}),
        lambda plan: plan.model_dump(exclude={"trips": {"__all__": {"packages"}}}),
        lambda plan: Envelope.model_construct(plan=plan).model_dump_json(),
        lambda plan: pickle.loads(pickle.dumps(plan)),
        lambda plan: plan.trips + plan.trips,
    ],
)
def test_a_new_plan_reads_like_one_from_json(read):
    assert read(fresh()) == read(Plan.from_json(fresh().to_json()))


def test_a_change_to_a_trip_lasts_and_is_checked():
    plan = fresh()
    assert plan_faults(PROBLEM, plan) == []
    lost = plan.trips[0].packages.pop()
    assert f"package {lost} appears 1 times, not 2" in plan_faults(PROBLEM, plan)


def test_the_table_is_a_sequence():
    table, trips = fresh().trips_to_read, fresh().trips
    assert list(table) == trips
    for place in (0, -1, slice(3, 7), slice(7, 3), slice(None, None, -2), slice(-2, 999)):
        assert table[place] == trips[place]
    assert [trip.id for trip in table[2:4]] == ["3", "4"]
    with pytest.raises(IndexError):
        table[len(trips)]


@pytest.mark.parametrize("column", ["start", "end", "size", "weight", "unit", "rows"])
def test_the_check_finds_the_same_faults_in_columns_as_in_objects(column):
    table = fresh().trips_to_read
    spoilt = getattr(table, column).copy()
    spoilt[0] = (spoilt[0] + 7) % 40
    plan = Plan.model_construct(**dict(fresh()) | {"trips": replace(table, **{column: spoilt})})
    found = plan_faults(PROBLEM, plan)
    assert isinstance(plan.trips_to_read, TripTable)
    assert found
    assert found == plan_faults(PROBLEM, Plan.from_json(plan.to_json()))


def test_a_plan_is_checked_by_its_ids_against_another_problem():
    assert plan_faults(PROBLEM.take(range(39, -1, -1)), fresh()) == []
    assert "unknown package" in plan_faults(PROBLEM.take(range(39)), fresh())[0]
