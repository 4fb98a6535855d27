import time
from datetime import datetime, timedelta

import pytest

from services.cli.moments import parse_duration, parse_past, parse_window
from tripfold.model.errors import InputError

at = datetime.fromisoformat


@pytest.fixture(autouse=True)
def central_europe():
    """Clocks go from 02:00 to 03:00 on 2027-03-28, and from 03:00 back to 02:00 on 2027-10-31."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    ("now", "hours"),
    [("2027-01-10T17:00+01:00", 7.5), ("2027-03-27T17:00+01:00", 6.5), ("2027-10-30T17:00+02:00", 8.5)],
)
def test_a_night_is_as_long_as_the_clocks_make_it(now, hours):
    start, finish = parse_window("22:00", "05:30", at(now))
    assert start == at(now) + timedelta(hours=5)
    assert finish - start == timedelta(hours=hours)


@pytest.mark.parametrize(
    ("typed", "now", "meant"),
    [
        ("22:00", "2027-01-10T22:00:01+01:00", "2027-01-11T22:00+01:00"),
        ("5:30:15", "2027-01-10T00:10+01:00", "2027-01-10T05:30:15+01:00"),
        ("24:00", "2027-01-10T12:00+01:00", "2027-01-11T00:00+01:00"),
        ("02:30", "2027-03-27T22:00+01:00", "2027-03-28T03:00+02:00"),
        ("02:30", "2027-10-30T22:00+02:00", "2027-10-31T02:30+02:00"),
        ("02:30", "2027-10-31T02:40+02:00", "2027-10-31T02:30+01:00"),
        ("2027-07-01 22:00", "2027-01-10T12:00+01:00", "2027-07-01T22:00+02:00"),
        ("2027-07-01T22:00:00Z", "2027-01-10T12:00+01:00", "2027-07-01T22:00+00:00"),
        ("+2h", "2027-03-28T01:30+01:00", "2027-03-28T04:30+02:00"),
    ],
)
def test_a_time_means_the_next_such_instant(typed, now, meant):
    assert parse_window(typed, None, at(now)) == (at(meant), None)


def test_the_finish_follows_the_start_not_the_present():
    _, finish = parse_window("22:00", "05:30", at("2027-01-10T04:00+01:00"))
    assert finish == at("2027-01-11T05:30+01:00")


@pytest.mark.parametrize(
    ("start", "finish", "cause"),
    [
        ("25:00", None, "--start-at: '25:00' is not a time"),
        (None, "tonight", "--finish-by: 'tonight' is not a time"),
        (None, "2020-01-01T00:00", "has passed"),
        ("2027-02-01T10:00", "2027-02-01T09:00", "is not after --start-at"),
        ("+5", None, "give its unit"),
        ("+999999999w", None, "longer than 100 years"),
    ],
)
def test_what_is_no_time_is_refused(start, finish, cause):
    with pytest.raises(InputError, match=cause):
        parse_window(start, finish, at("2027-01-10T12:00+01:00"))


@pytest.mark.parametrize(("typed", "seconds"), [("0s", 0), ("1h30m", 5400), ("1.5 H", 5400), ("2w", 1209600)])
def test_durations(typed, seconds):
    assert parse_duration(typed, "--flag") == timedelta(seconds=seconds)


@pytest.mark.parametrize(
    ("typed", "instant"),
    [
        ("Today", "2027-03-29T00:00+02:00"),
        ("yesterday", "2027-03-28T00:00+01:00"),
        ("2027-01-31", "2027-01-31T00:00+01:00"),
        ("2027-01-31T22:00Z", "2027-01-31T22:00Z"),
        ("90m", "2027-03-28T23:00+02:00"),
    ],
)
def test_a_day_in_the_past_begins_at_local_midnight(typed, instant):
    assert parse_past(typed, "--created-after", at("2027-03-28T22:30Z")) == at(instant)
