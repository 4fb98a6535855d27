"""What the terminal shows of costs, lateness, changeovers, stops and the user's own units."""

import pytest

from services.cli.views import long_lists, plan_view, terminal
from tests.cli.plans import CHIPS, CHIPS_PLAN, ROUND, ROUND_PLAN, WORKSHOP, WORKSHOP_PLAN
from tripfold.model.plan import Changes, Move, Place


@pytest.fixture
def shown(capsys, monkeypatch):
    def show(plan, problem, *, width=140, full=False):
        monkeypatch.setattr(terminal.out, "width", width)
        plan_view.show(plan, problem, trips=True, full=full)
        printed = capsys.readouterr().out.splitlines()
        assert max(map(len, printed)) <= width
        return [" ".join(line.translate(dict.fromkeys(map(ord, "█░"))).split()) for line in printed]

    return show


def test_a_week_with_costs_changeovers_and_breaks(shown):
    assert set(shown(WORKSHOP_PLAN, WORKSHOP)) >= {
        "1 oven 180 C 30 min Mon 15 Mar 08:30 10:30 120 12:00 to 12:45 20 20% 4 100% rib x2",
        "2 oven 120 C 45 min Mon 15 Mar 13:30 15:00 90 10 10% 1 25% duct (late)",
        "3 oven 120 C Tue 16 Mar 08:00 10:30 150 10 10% 3 75% spar",
        "duct 1 2 Mon 15 Mar 14:00 1 h",
        "Cost 412 (vehicles 100, time 180, changeovers 12, lateness 120)",
        "Late 1 package, by 1 h",
    }


def test_a_narrow_terminal_keeps_times_and_loads(shown):
    assert "1 oven 180 C Mon 15 Mar 08:30 10:30 20 4 rib x2" in shown(WORKSHOP_PLAN, WORKSHOP, width=80)


def test_stops_are_in_order_and_estimates_are_named(shown):
    lines = shown(ROUND_PLAN, ROUND, full=True)
    first = lines.index("1 bakery 08:14 08:30 08:40 08:30 to 10:00 flour, yeast")
    assert lines[first + 1] == "2 hotel 08:56 08:56 09:11 linen"
    assert "1 van #1 08:00 09:36 95.8 2 49.8 265 53% bakery > hotel" in lines
    assert "Legs estimated from straight lines times 1.4, at 55 km/h" in lines
    assert lines[-1].endswith("too loose to judge the plan by") and "gap" not in lines[-1]


def test_a_revision_says_what_moved_and_gained_before_how_it_was_planned(shown):
    changes = Changes(now=600, departed=1, gain=25.5, moved=[Move("duct", 1, None, Place("oven", 1, 810))])
    lines = shown(WORKSHOP_PLAN.model_copy(update={"changes": changes}), WORKSHOP)
    method = lines.index("How it was planned")
    assert lines[2].startswith("1 left oven") and lines[method + 1].startswith("Lower bound")
    assert "duct 1 unassigned trip 2, oven at Mon 15 Mar 13:30" in lines[:method]
    assert "The moves saved 25.50, against only fitting the orders in." in lines[:method]


def test_trips_that_have_left_give_way_to_those_ahead(shown, monkeypatch):
    monkeypatch.setattr(long_lists, "MOST_ROWS", 2)
    lines = shown(WORKSHOP_PLAN.model_copy(update={"changes": Changes(now=600, departed=1)}), WORKSHOP)
    assert [line.split()[0] for line in lines[2:5]] == ["2", "3", "..."]


def test_figures_are_in_the_units_of_the_file(shown):
    header, _, trip, *_ = shown(CHIPS_PLAN, CHIPS)
    assert header == "Trip Vehicle Start End s Size m³ Weight lb Packages"
    assert trip == "1 tray 00:00 00:01:40 100 0.000000147 <1% 120 100% chip x3"


def test_a_plan_too_large_to_fetch_its_problem_has_its_figures(shown):
    lines = shown(WORKSHOP_PLAN, None)
    assert lines[0] == "3 trips: --all lists them, -o plan.xlsx writes them"
    assert {"duct 1 1 h", "Last return +1 10:30"} <= set(lines)
