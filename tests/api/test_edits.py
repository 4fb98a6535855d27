"""Moves by hand and edited plan files, over HTTP and through the client."""

import csv
import io

import pytest

from tests.api.users import refusal
from tripfold import InputError
from tripfold.client.errors import ConflictError


def with_light_order(day):
    """E rides with C or D. Gives the job, E's trip and the other one."""
    day.orders.append(day.order("E", weight=1, release=100))
    first = day.first()
    trips = day.trips(first)
    return first, trips["E"], trips["D" if trips["C"] == trips["E"] else "C"]


def test_a_move_is_checked_then_saved_and_a_replan_respects_it(day):
    first, _, target = with_light_order(day)
    move = {"package": "E", "vehicle": "van"}
    dry = day.http.post(f"/v1/jobs/{first.id}/edit", json={"moves": [move], "dry_run": True})
    assert (dry.status_code, dry.json()["time_change"], dry.json()["cost_change"]) == (200, 60, 70)
    assert day.client.check_edit(first, move).model_dump(mode="json") == dry.json()
    assert day.client.revisions(first) == [first]

    second = day.client.edit(first, move, locked=target.id, idempotency_key="move")
    assert (second.state, second.edited, second.revision, second.cost_change) == ("succeeded", True, 2, 70)
    assert (second.progress.best, second.workers) == (first.progress.best + 70, [])
    assert day.client.edit(first, move, locked=target.id, idempotency_key="move", if_current=True) == second
    with pytest.raises(InputError, match="different request"):
        day.client.edit(first, move, idempotency_key="move")
    with pytest.raises(ConflictError, match=second.id):
        day.client.edit(first, move, if_current=True)
    moved = day.trips(second)["E"]
    assert (moved.packages, moved.locked, day.client.job(first).replaced_by) == (["E"], True, second.id)

    third = day.client.replan(second, [day.order("F", weight=1)], now=10)
    assert (day.trips(third)["E"], day.trips(third)["E"].id) == (moved, moved.id)
    for job in (second, third):
        rows, plan = day.user.trip_rows(job), day.plan(job).to_dict()
        shown = [(trip["id"], trip["packages"], trip["km"], trip["stops"]) for trip in plan["trips"]]
        assert [(row.id, row.packages, row.km, row.stops) for row in rows] == shown
        assert sum(row.cost for row in rows) == plan["cost"]


def test_broken_rules_are_refused_in_words_with_the_change(day):
    first = day.first()
    trips = day.trips(first)
    overload = [{"package": "C", "to": trips["D"].id}]
    for dry_run in (True, False):
        answer = day.http.post(f"/v1/jobs/{first.id}/edit", json={"moves": overload, "dry_run": dry_run})
        assert (
            f"trip {trips['D'].id}" in refusal(answer, 422)
            and "weight" in answer.json()["errors"][0]["message"]
        )
        assert (answer.json()["time_change"], answer.json()["cost_change"]) == (-60, -70)
    check = day.client.check_edit(first, overload)
    assert (check.valid, len(check.faults), len(check.plan.trips)) == (False, 1, 3)
    with pytest.raises(InputError, match="already left"):
        day.client.edit(first, {"package": "A"}, now="0:30")
    with pytest.raises(InputError, match=r"moves\[0\].package: there is no package 'Z'"):
        day.client.check_edit(first, {"package": "Z"})
    assert day.client.revisions(first) == [first]


@pytest.mark.parametrize("format", ["csv", "json"])
def test_an_edited_file_keeps_the_ids_and_the_trips_that_have_left(day, format, tmp_path):
    first, source, target = with_light_order(day)
    # Without its first trip, the ids of the day are no longer their places in the plan.
    second = day.client.edit(first, {"package": "A"})
    third = day.client.replan(second, now=10, remove="A")
    plan = day.plan(third)

    def moved(package, to):
        if format == "json":
            edited = plan.model_copy(deep=True)
            for trip in edited.trips:
                trip.packages = [name for name in trip.packages if name != package] + [package] * (
                    trip.id == to
                )
            return edited
        rows = list(csv.DictReader(io.StringIO(day.client.export(third, "csv").decode())))
        with (tmp_path / "plan.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(row | ({"trip": to} if row["package"] == package else {}) for row in rows)
        return tmp_path / "plan.csv"

    assert any(
        "already left" in fault
        for fault in day.client.check_edit(third, plan=moved("E", day.trips(third)["B"].id)).faults
    )
    fourth = day.client.edit(third, plan=moved("E", target.id), locked=[source.id], name="by hand")
    trips = day.trips(fourth)
    assert (trips["E"].id, trips["E"].locked, fourth.time_change, fourth.name) == (
        target.id,
        True,
        0,
        "by hand",
    )
    assert {trip.id for trip in trips.values()} == {trip.id for trip in plan.trips}


def test_what_cannot_be_edited_is_refused(user):
    waiting = user.scheduled()
    assert "stop it before editing" in refusal(user.http.post(f"/v1/jobs/{waiting}/edit", json={}), 409)
    user.client.cancel(waiting)
    assert "before it had a plan" in refusal(user.http.post(f"/v1/jobs/{waiting}/edit", json={}), 409)
    path = f"/v1/jobs/{user.solved().id}/edit"
    assert "did you mean 'moves'" in refusal(user.http.post(path, json={"move": []}), 422)
    assert "known are plan" in refusal(user.http.post(path, files={"packages": ("a.csv", "id\n1")}), 422)
    assert "is empty" in refusal(user.http.post(path, files={"plan": ("plan.csv", " ")}), 422)
