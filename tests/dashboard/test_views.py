"""The timeline and the chart, without a server."""

import random
from datetime import UTC, datetime

import pytest

from services.dashboard.views.convergence import chart_of
from services.dashboard.views.histories import MOST_IMPROVEMENTS, thinned
from services.dashboard.views.review import without_flags
from services.dashboard.views.timeline import PAGE_TRIPS, Timeline, paged
from tripfold.client.jobs import Event, JobProgress
from tripfold.display.agenda import trips_by_unit
from tripfold.model.plan import Trip
from tripfold.model.schema import Vehicle

VAN = Vehicle(id="van", size=1, count=3)


def event(number, seconds, best, bound, kind="improved"):
    return Event(id=number, at=datetime.now(UTC), kind=kind, seconds=seconds, best=best, lower_bound=bound)


@pytest.mark.parametrize("lengths", [(0,), (1e-6,), (0, 0, 0, 90), (20, 45.5, 130), (1, 1, 1, 1e6), (1e9,)])
@pytest.mark.parametrize("count", [1, 20, 900])
def test_every_trip_is_drawn_whole_on_one_bounded_page(lengths, count):
    rng, clocks, trips = random.Random(count), [0, 420, 3000], []
    for _ in range(count):
        unit = rng.randrange(3)
        start = clocks[unit] + rng.choice((0, 0, 15))
        clocks[unit] = start + rng.choice(lengths)
        trips.append(Trip("van", unit + 1, start, clocks[unit], 1, 0, ["P"]))
    seen = []
    for units in paged(trips_by_unit(trips, [VAN])):
        timeline, drawn = Timeline(trips, units), {}
        for row in timeline.rows:
            for index in row.trips:
                left, width = timeline.span(row, trips[index].start, trips[index].end)
                assert trips[index].unit == row.unit and 0 <= left <= left + width <= 100.002
                drawn[index] = drawn.get(index, 0) + width / 100 * timeline.period
        wanted = {index: trips[index].end - trips[index].start for index in drawn}
        assert drawn == pytest.approx(wanted, abs=timeline.period / 10_000)
        assert len(drawn) <= PAGE_TRIPS and len(timeline.rows) <= 3 * len(drawn) and len(timeline.ticks) <= 15
        seen += drawn
    assert sorted(seen) == list(range(count))


def test_a_day_is_one_row_and_a_week_wraps_by_day():
    def timeline(count):
        trips = [Trip("van", 1, 420 + 90 * n, 510 + 90 * n, 1, 0, ["P"]) for n in range(count)]
        return Timeline(trips, trips_by_unit(trips, [VAN]))

    assert len(timeline(6).rows) == 1
    assert [label for _, label in timeline(6).ticks[:2]] == ["07:00", "08:00"]
    week = timeline(100)
    assert [week.row_label(row) for row in week.rows] == [f"Day {day}" for day in range(1, 8)]


def test_the_chart_puts_each_figure_at_its_label():
    now = JobProgress(best=200, total_time=200, lower_bound=190, fes_total_time=240, seconds=10)
    chart = chart_of([event(1, 0, 240, 180), event(2, 5, 200, 190)], now)
    height = {label: down for down, label in chart.levels}
    assert (chart.fes, chart.last_best) == (height["240"], height["200"])
    assert chart.best.endswith(f"50.0,{height['200']} 100.0,{height['200']} 100.0,{height['200']}")
    assert chart.bound.startswith(f"0.0,{height['180']}")


def test_the_chart_waits_for_a_plan_and_takes_an_empty_one():
    assert chart_of([], JobProgress()) is None
    assert chart_of([], JobProgress(best=0, lower_bound=0)).last_best == 100


def test_a_night_of_improvements_keeps_its_ends_and_its_states():
    events = [event(n, n, 9000 - n, 0, "queued" if n == 70 else "improved") for n in range(9000)]
    kept = [each.id for each in thinned(events)]
    assert {0, 70, 8999} <= set(kept) and len(kept) <= MOST_IMPROVEMENTS + 3


def test_advice_about_flags_is_cut_and_cells_are_not():
    assert without_flags(
        ["a.csv, row 2: '1,234' could be 1.234 or 1234; give --decimal point", "a.csv: 'x; --y' is no number"]
    ) == [
        "a.csv, row 2: '1,234' could be 1.234 or 1234.",
        "a.csv: 'x; --y' is no number.",
    ]
