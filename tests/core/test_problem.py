import json
from datetime import date

import numpy as np
import pytest

from tripfold import InputError, Options, Package, Problem, Vehicle
from tripfold.model import documents
from tripfold.model.schema import validated
from tripfold.model.table import PackageTable

VAN = {"id": "van", "size": 5}
PACKAGE = {"id": "a", "size": 1, "time": 10}
FULL = {
    "packages": [
        {"id": "007", "size": 0.1, "weight": 2.0, "time": 1.5, "quantity": 2, "service": 3.0, "release": 4.0},
        {"id": "ž", "size": 0.0, "weight": 0.0, "time": 0.0, "due": 0.0, "group": "g", "together": "t"},
        {"id": "c", "size": 1.0, "weight": 1.0, "time": 1.0, "vehicles": ["van"]},
    ],
    "vehicles": [{"id": "van", "size": 5.0, "count": 2, "shift_end": 600.0}],
    "objective": "makespan",
    "day": "2027-01-04",
}


def refusal(packages=(PACKAGE,), vehicles=(VAN,), **rest):
    with pytest.raises(InputError) as caught:
        Problem.from_dict({"packages": list(packages), "vehicles": list(vehicles), **rest})
    return str(caught.value)


def test_every_field_survives_json_and_storage():
    problem = Problem.from_dict(FULL)
    assert problem.to_dict() == json.loads(problem.to_json()) == FULL
    assert Problem.load(problem.dump()).to_dict() == FULL
    assert problem.day == date(2027, 1, 4)
    assert problem.units == 4
    assert Problem(problem.packages, problem.vehicles, "makespan", problem.day) == problem


def test_objects_and_records_give_the_same_problem():
    assert Problem([Package(id="a", size=1, time=10)], [Vehicle(id="van", size=5)]) == Problem(
        [PACKAGE], [VAN]
    )


def test_extra_columns_survive_storage_and_selection():
    table = PackageTable.of(["a", "b"], time=[1, 2], extras={"Customer": ["Ana", "Bo"]})
    assert Problem.load(Problem(table, [VAN]).take([1]).dump()).table.extras == {"Customer": ["Bo"]}


def test_more_packages_than_one_chunk_keep_their_order_and_labels():
    packages = [{"id": str(i), "size": 1, "time": i, "group": f"g{i // 15_000}"} for i in range(21_000)]
    problem = Problem.from_json(Problem(packages, [VAN]).to_json())
    assert [(p["id"], p["time"], p["group"]) for p in problem.to_dict()["packages"]] == [
        (p["id"], p["time"], p["group"]) for p in packages
    ]


def test_figures_are_kept_as_given():
    problem = Problem([PACKAGE | {"size": 0.12345678, "time": 100 / 60}], [VAN])
    [package] = Problem.load(problem.dump()).packages
    assert (package.size, package.time) == (0.12345678, 100 / 60)


def test_null_means_not_given():
    assert Problem([PACKAGE | {"quantity": None, "due": None}], [VAN]) == Problem([PACKAGE], [VAN])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"wieght": 1}, "packages[0]: unknown field 'wieght'; did you mean 'weight'?"),
        ({"time": -1}, "packages[0].time: should be greater than or equal to 0, not -1"),
        ({"time": float("nan")}, "packages[0].time: should be a finite number"),
        ({"size": float("inf")}, "packages[0].size: should be a finite number"),
        ({"time": 1e10}, "packages[0].time: should be less than or equal to 1000000000"),
        ({"time": True}, "packages[0].time: should be a number"),
        ({"time": None}, "packages[0].time: is required"),
        ({"size": None}, "packages[0].size: is required: a vehicle limits size"),
        ({"quantity": 1.5}, "packages[0].quantity: should be a valid integer"),
        ({"id": ""}, "packages[0].id"),
        ({"vehicles": ["bus"]}, "names the unknown vehicle 'bus'; there are van"),
        ({"quantity": 10**9}, "1,000,000,000 units are more than the limit"),
        ({"quantity": 10**6, "time": 1e9}, "the times add up to more than"),
    ],
)
def test_a_bad_package_is_refused_with_its_field_and_the_cause(change, message):
    assert message in refusal([PACKAGE | change])


def test_contradictions_are_refused():
    assert "packages[1].id: the id 'a' is used more than once" in refusal([PACKAGE, PACKAGE])
    assert "vehicles[1].id" in refusal(vehicles=[VAN, VAN])
    assert "at least one of size, weight and max_packages" in refusal(vehicles=[{"id": "van"}])
    backwards = VAN | {"shift_start": 600, "shift_end": 480.5}
    assert "vehicles[0]: shift_end 480.5 is before shift_start 600" in refusal(vehicles=[backwards])
    assert "vehicles" in refusal(vehicles=[])
    assert "objective" in refusal(objective="speed")


def test_faults_are_reported_together():
    message = refusal([PACKAGE | {"time": -1}, 3, PACKAGE | {"size": "big"}])
    assert [line.split(":")[0] for line in message.splitlines()] == [
        "packages[0].time",
        "packages[1]",
        "packages[2].size",
    ]


@pytest.mark.parametrize(
    "text", ["{", "[]", "[" * 100_000, b"\xff\xfe\xfd", '{"packages": 3, "vehicles": []}']
)
def test_what_is_no_problem_is_refused(text):
    with pytest.raises(InputError):
        Problem.from_json(text)


def test_an_unknown_option_names_the_nearest():
    with pytest.raises(InputError, match="did you mean 'time_limit'"):
        validated(Options, {"timelimit": 3})


def test_damaged_and_newer_documents_say_so():
    document = documents.pack({"a": np.arange(6).reshape(2, 3)})
    assert documents.unpack(document)["a"].tolist() == [[0, 1, 2], [3, 4, 5]]
    for broken, cause in [
        (document[:-4], "damaged"),
        (b"tripfold\x09", "newer"),
        (b"\x80\x04", "not a tripfold"),
    ]:
        with pytest.raises(documents.UnreadableDocumentError, match=cause):
            documents.unpack(broken)
