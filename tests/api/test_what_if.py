"""A job's copy with another fleet, and the comparison of the two."""

import pytest

from tests.api.days import VANS
from tests.api.users import VAN, User, refusal
from tripfold import InputError

TRUCK = {"id": "truck", "weight": 12, "cost_per_trip": 10, "cost_per_minute": 1}


def test_a_copy_replaces_nothing_and_is_compared_by_the_bounds(day):
    client, first = day.client, day.first()
    copy = client.what_if(first, [TRUCK], idempotency_key="truck")
    assert (copy.copy_of, copy.revision, copy.parent, client.job(first).is_current) == (
        first.id,
        1,
        None,
        True,
    )
    assert {trip.vehicle for trip in day.plan(copy).trips} == {"truck"}
    assert client.what_if(first, [TRUCK], idempotency_key="truck").id == copy.id
    assert [job.id for job in client.jobs(copy_of=first)] == [copy.id]
    found = client.compare(copy)
    assert (found.first.id, found.second.id, found.note) == (first.id, copy.id, None)
    gap = found.difference
    assert (gap.change, gap.trips, gap.vehicles) == (-140, -2, -1) and gap.least <= -140 <= gap.most
    assert gap.verdict == ("better" if gap.most < 0 else "open")
    assert client.compare(first, copy).difference.change == 140


def test_a_copy_starts_from_the_first_plan(user):
    packages = [
        {"id": f"P{n}", "size": 1 + n * 7 % 23 / 9, "weight": 1 + n * 5 % 13 / 3, "time": 10 + n * 11 % 90}
        for n in range(80)
    ]
    first = user.solved({"packages": packages, "vehicles": [VAN]}, algorithm="auto", max_iterations=4)
    cold = user.solved({"packages": packages, "vehicles": [VAN]}, algorithm="auto", max_iterations=0)
    copy = user.client.wait(user.client.what_if(first, [VAN | {"id": "hired"}], max_iterations=0), 280)
    assert copy.progress.best <= first.progress.best < cold.progress.best
    assert user.client.compare(copy).difference.verdict in ("open", "same")


def test_the_fleet_may_be_a_file_or_a_profile_and_the_job_a_revision(day):
    second = day.client.replan(day.first(), now=10, out_of_service="van#1")
    day.plan(second)
    day.client.save_profile("vans", vehicles=[VANS], vehicle_columns={"van": {"Driver": "Eva"}})
    day.client.save_profile("lone", weight="12 kg")
    for fleet, driver in (
        ({"fleet": b"Vehicle,Max weight (kg),Driver\ntruck,12,Ola\n"}, {"truck": {"Driver": "Ola"}}),
        ({"profile": "vans"}, {"van": {"Driver": "Eva"}}),
        ({"profile": "lone"}, {}),
    ):
        copy = day.client.what_if(second, **fleet)
        plan = day.plan(copy)
        assert (plan.changes, plan.out_of_service, plan.unassigned) == (None, [], [])
        assert day.client.problem(copy).vehicle_extras == driver
        assert "The first is a revision" in day.client.compare(copy).note


def test_what_cannot_be_copied_or_compared_is_refused(user):
    first, waiting = user.solved(), user.scheduled()
    with pytest.raises(InputError, match="give the other fleet"):
        user.client.what_if(first)
    with pytest.raises(InputError, match="no copy of another"):
        user.client.compare(first)
    assert "no plan yet" in refusal(
        user.http.post(f"/v1/jobs/{waiting}/what-if", json={"vehicles": [VAN]}), 409
    )
    user.client.cancel(waiting)
    with User(user.stack) as other:
        own = other.solved()
        refusal(other.http.post(f"/v1/jobs/{first.id}/what-if", json={"vehicles": [VAN]}), 404)
        refusal(other.http.get(f"/v1/jobs/{own.id}/comparison?with={first.id}"), 404)
        refusal(other.http.get(f"/v1/jobs?copy_of={first.id}"), 404)
