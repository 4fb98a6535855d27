"""Which revision of a day is current, whatever befalls the others."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import timedelta
from threading import Barrier
from types import NoneType

import pytest
from sqlalchemy import update

from db import control, jobs, revisions, runs, submit, tables
from db.errors import Conflict, NotFound, Replaced
from db.queue import states
from db.store import Store
from db.upkeep.purge import purge
from tests.store.helpers import OWNER, add_finished, claim, count, execute, finish, job, new, soon


def revise(store, parent, follows=None, owner=OWNER):
    return submit.submit_job(store, owner, replace(new(), parent=parent, follows=follows)).id


def revised(store, parent):
    made = revise(store, parent, parent)
    finish(store, claim(store))
    return made


def standings(store, job_id):
    day = revisions.list_revisions(store, OWNER, job_id)
    assert day == [job(store, each.id) for each in day]
    return [(each.revision, each.replaced_by, each.current) for each in day]


def test_each_revision_leads_to_the_next_and_to_the_current_one(store):
    first, other = add_finished(store), add_finished(store)
    assert standings(store, first) == [(1, None, first)]
    second = revised(store, first)
    third = revise(store, second, second)
    assert standings(store, second) == [(1, second, third), (2, third, third), (3, None, third)]
    for current, expected in ((True, [third, other]), (False, [second, first])):
        assert [each.id for each in jobs.list_jobs(store, OWNER, current=current).items] == expected
    with pytest.raises(Replaced) as refused:
        revise(store, first, first)
    assert (refused.value.current, count(store, tables.jobs)) == (third, 4)
    branch = revise(store, first)
    assert standings(store, first)[1:] == [(2, third, branch), (3, branch, branch), (4, None, branch)]
    with pytest.raises(NotFound):
        revise(store, first, owner="bob")


def test_of_many_who_act_at_once_one_makes_the_next_revision(store, database_url):
    current, people = add_finished(store), 6
    start = Barrier(people)

    def act(own):
        start.wait()
        try:
            return revise(own, current, current)
        except Replaced as refused:
            return refused

    with ExitStack() as opened, ThreadPoolExecutor(people) as pool:
        stores = [opened.enter_context(closing(Store(database_url))) for _ in range(people)]
        for number in range(2, 7):
            outcomes = list(pool.map(act, stores))
            [current] = [each for each in outcomes if isinstance(each, str)]
            assert {each.current for each in outcomes if each != current} == {current}
            assert job(store, current).revision == count(store, tables.jobs) == number


def fail(store, _, job_id):
    with store.transaction() as connection:
        states.fail(connection, states.lock_job(connection, job_id), "no")


@pytest.mark.parametrize("end", [control.cancel_job, fail])
def test_a_revision_that_fails_or_is_cancelled_gives_the_day_back(store, end):
    first = add_finished(store)
    second = revise(store, first, first)
    end(store, OWNER, second)
    assert standings(store, first) == [(1, None, first), (2, None, first)]
    control.retry_job(store, OWNER, second)
    assert standings(store, first) == [(1, second, second), (2, None, second)]
    end(store, OWNER, second)
    third = revise(store, first, first)
    control.retry_job(store, OWNER, second)
    assert standings(store, first) == [(1, second, third), (2, third, third), (3, None, third)]


def test_deleting_revisions_frees_none_of_their_numbers(store):
    first = add_finished(store)
    second = revised(store, first)
    third = revised(store, second)
    execute(store, update(tables.jobs).where(tables.jobs.c.id == third).values(last_trip_id=17))
    control.delete_job(store, OWNER, second)
    assert standings(store, first) == [(1, third, third), (3, None, third)]
    control.delete_job(store, OWNER, third)
    assert (standings(store, first), revisions.last_trip_id(store, OWNER, first)) == ([(1, None, first)], 17)
    fourth = revised(store, first)
    control.delete_job(store, OWNER, first)
    assert standings(store, fourth) == [(4, None, fourth)]


def test_no_revision_expires_while_an_earlier_one_stays(store):
    def age(job_id):
        execute(store, update(tables.jobs).where(tables.jobs.c.id == job_id).values(finished_at=soon(-7200)))

    first = add_finished(store)
    second = revised(store, first)
    third = revised(store, second)
    age(first)
    age(third)
    assert purge(store, timedelta(hours=1), dry_run=True) == purge(store, timedelta(hours=1)) == 1
    assert standings(store, third) == [(2, third, third), (3, None, third)]
    age(second)
    assert purge(store, timedelta(hours=1)) == 2


def test_a_run_keeps_its_jobs_and_can_show_their_current_revisions(store):
    run = submit.submit_run(store, OWNER, "night", [new("north"), new("south")])
    north, south = (each.id for each in run.jobs)
    second = revise(store, north)
    submitted, current = (runs.as_run(runs.get_run(store, OWNER, run.id, current=c)) for c in (False, True))
    assert [(each.id, each.replaced_by) for each in submitted.jobs] == [(north, second), (south, None)]
    assert [each.id for each in current.jobs] == [second, south]
    [listed], _ = runs.list_runs(store, OWNER)
    assert [each.summary.replaced for each in (submitted, runs.as_run(listed), current)] == [1, 1, 0]


def test_lists_are_searched_by_name_and_date(store):
    names = ["Žilina 100%", "north_1 (a.m.)", "North 2 [x]\\", None]
    for day, name in enumerate(names):
        run = submit.submit_run(store, OWNER, name, [new(name)])
        for table, id in ((tables.runs, run.id), (tables.jobs, run.jobs[0].id)):
            execute(store, update(table).where(table.c.id == id).values(created_at=soon(-86_400 * day)))
    submit.submit_run(store, "bob", "north", [new("north")])

    def found(**terms):
        search = jobs.Search(**terms)
        listed = [each.name for each in jobs.list_jobs(store, OWNER, search=search).items]
        assert listed == [each.name for each in runs.list_runs(store, OWNER, search=search)[0]]
        return sorted(map(names.index, listed))

    parts = {"NORTH": [1, 2], "žIL": [0], "%": [0], "_": [1], "(A.": [1], "h.": [], "2 [x]\\": [2], "\0": []}
    assert {part: found(name=part) for part in parts} == parts
    assert found(created_after=soon(-200_000), created_before=soon(-1000)) == [1, 2]
    assert found(name="north", created_after=soon(-100_000)) == [1]


def test_only_the_current_revision_is_undone_and_never_the_only_one(store):
    first, other_day = add_finished(store), add_finished(store)
    second = revised(store, first)
    third = revised(store, second)
    with pytest.raises(Replaced, match=third):
        control.undo_revision(store, OWNER, second)
    assert [control.undo_revision(store, OWNER, each) for each in (third, second)] == [second, first]
    for only in (first, other_day):
        with pytest.raises(Conflict, match="only revision"):
            control.undo_revision(store, OWNER, only)


def test_of_an_undo_and_a_change_at_once_one_succeeds(store):
    def at_once(act, *arguments):
        barrier.wait()
        return act(store, *arguments)

    first, barrier = add_finished(store), Barrier(2)
    with ThreadPoolExecutor(2) as pool:
        for _ in range(10):
            last = revised(store, job(store, first).current)
            undo = pool.submit(at_once, control.undo_revision, OWNER, last)
            change = pool.submit(at_once, revise, last, last)
            assert (type(undo.exception()), type(change.exception())) in (
                (Replaced, NoneType),
                (NoneType, NotFound),
            )
            if not change.exception():
                finish(store, claim(store))
