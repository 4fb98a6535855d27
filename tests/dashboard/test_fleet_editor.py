"""What the fleet editor shows of a fleet is read back as that fleet."""

import json
import random

import pytest

from services.dashboard.views.fleet_editor import COLUMNS, FIELD, SIZE, WEIGHT, FleetTable, with_fleet
from services.usecases.forms import Form
from tests.revisions.days import round_of_stops, workshop
from tripfold import InputError, Problem, files


def sent(rows):
    return with_fleet(Form({FIELD: [json.dumps(rows)]}))


def read_back(problem, orders=None):
    (fleet,) = sent(FleetTable.of(problem).rows).attached("fleet")
    return files.read(orders or problem.to_json().encode(), fleet=fleet.upload())


def fields(vehicle):
    """One shift may be stated in either way, and a figure that has no end is shown to 15 digits."""
    rest = vehicle.model_dump(exclude={"shifts", "shift_start", "shift_end", "cost_per_minute"})
    return rest, vehicle.working_hours, round(vehicle.cost_per_minute, 12)


@pytest.mark.parametrize("make", [workshop, round_of_stops])
def test_any_fleet_comes_back_unchanged(make):
    for seed in range(25):
        problem = Problem.from_dict(make(random.Random(seed)))
        assert list(map(fields, read_back(problem).problem.vehicles)) == list(map(fields, problem.vehicles))


@pytest.mark.parametrize(
    "hours",
    [
        {"shift_start": 480.5},
        {"shift_start": 1320, "shift_end": 1800},
        {"shift_start": 60, "shift_end": 300},
        {"shift_end": 1440},
        {"shifts": [[480, 720], [750, 1e9]]},
        {"shifts": [[day * 1440 + 360, day * 1440 + 840] for day in range(130)]},
    ],
)
def test_hours_and_own_columns_come_back(hours):
    vehicles = [{"id": "007", "weight": 1.25, **hours}, {"id": "truck", "weight": 1100}]
    problem = Problem([{"id": "A", "weight": 1, "time": 5}], vehicles)
    problem = problem.replace(vehicle_extras={"007": {"Driver": "Amra"}})
    reading = read_back(problem, b"id,weight,time\nA,1,5")
    assert list(map(fields, reading.problem.vehicles)) == list(map(fields, problem.vehicles))
    assert (reading.problem.vehicle_extras["007"], reading.report.warnings) == ({"Driver": "Amra"}, [])


def test_every_field_on_offer_is_understood():
    cells = dict.fromkeys((column.header for column in COLUMNS), "3")
    cells |= {"Name": "van", "Shifts": "from 08:00", "Break": "12:00-12:30", "Initial group": "cold"}
    cells |= {"Available": "yes", "Depot": "North", "Driver": "Amra", "Cost per minute": ""}
    (fleet,) = sent([cells]).attached("fleet")
    orders = b"id,size,weight,pallets,ldm,group,depot,lat,lon\nA,1,1,1,1,cold,North,3.1,3.1"
    reading = files.read(orders, files.ReadOptions(routes=True), fleet=fleet.upload(), split_by="depot")
    assert (reading.report.fleet.ignored, reading.report.warnings) == (["Driver"], [])
    assert reading.problems["North"].vehicles[0].cost_per_minute == 0.05


def test_figures_with_and_without_a_unit_share_a_column():
    rows = [{SIZE: "7", WEIGHT: "1100"}, {SIZE: "800 l", WEIGHT: "3,5 t"}]
    (fleet,) = sent(rows).attached("fleet")
    reading = files.read(b"id,size,weight,time\nA,0.5,1,5", fleet=fleet.upload())
    assert [(each.size, each.weight) for each in reading.problem.vehicles] == [(7, 1100), (0.8, 3500)]
    assert reading.report.warnings == []


def test_an_untouched_editor_sends_no_fleet_and_a_broken_table_is_refused():
    assert sent(FleetTable.new().rows) == Form()
    with pytest.raises(InputError, match="fleet_table: should be a JSON list"):
        sent({"Name": 1})
