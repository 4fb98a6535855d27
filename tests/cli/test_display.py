"""The words for figures and times that terminal, pages and sheets share."""

import subprocess
import sys
from datetime import date
from types import SimpleNamespace

import pytest

from tripfold import display
from tripfold.display.figures import places_for

MONDAY = date(2027, 3, 15)


@pytest.mark.parametrize(
    ("word", "cases"),
    [
        (display.number, {0: "0", 9.8e-8: "0.000000098", 0.1 + 0.2: "0.3", 100: "100", 12345.6: "12,346"}),
        (display.exact, {-0.0: "0", 4.9e-8: "0.000000049", 40 * 0.45359237: "18.1436948", 1e9: "1000000000"}),
        (display.fixed, {0: "0.0", 0.004: "0.004", 1234.56: "1,234.6"}),
        (display.money, {32: "32", 1234.5: "1,234.50", 0.001: "0.001", 0.1 * 3 * 10: "3"}),
        (display.percent, {0: "0%", 1e-9: "<0.01%", 0.0041: "0.41%", 0.1: "10%", 1: "100%"}),
        (display.fill, {0: "0%", 1e-9: "<1%", 0.29: "29%", 0.9999: "99%", 1.0001: "101%"}),
        (display.fill, {(0.1 + 0.2) / 0.3: "100%", 0.3 / (0.1 + 0.2): "100%"}),
        (display.duration, {0: "0 min", 1e-6: "0.00006 s", 100 / 60: "1 min 40 s", 45.5: "45.5 min"}),
        (display.duration, {59.7: "1 h", 200: "3 h 20 min", 120_000: "2,000 h"}),
        (display.elapsed, {0: "0 s", 0.002: "0.002 s", 10.04: "10 s", 150: "2 min 30 s", 7200: "2 h"}),
        (display.clock, {957: "15:57", 1439.6: "+1 00:00", 1560: "+1 02:00", -30: "-1 23:30"}),
    ],
)
def test_figures_are_worded(word, cases):
    assert {value: word(value) for value in cases} == cases


def test_a_clock_names_the_date_of_a_later_day_and_seconds_on_request():
    assert [display.clock(minutes, MONDAY) for minutes in (510, 1560)] == ["08:30", "Tue 16 Mar 02:00"]
    assert display.clock(1560, date.max) == "+1 02:00"
    exact = [display.clock(minutes, exact=True) for minutes in (600, 100 / 60, 600.001)]
    assert exact == ["10:00", "00:01:40", "10:00:00.06"]


@pytest.mark.parametrize(
    ("value", "objective", "words"),
    [
        (957.9, "makespan", "15:57"),
        (189.999, "total_time", "189.99 min"),
        (1899.99, "total_time", "1,899.9 min"),
        (18999.9, "total_time", "18,999 min"),
        (0.29, "cost", "0.29"),
        (31.999, "cost", "31.99"),
    ],
)
def test_a_bound_is_never_rounded_up(value, objective, words):
    assert display.bound(value, objective) == words


def test_a_loose_bound_is_not_given_as_a_gap():
    def gap(share, objective, km):
        return display.gap(SimpleNamespace(gap=share, objective=objective, km=km))

    assert gap(0.6, "total_time", 80) == gap(0.6, "cost", None) == "loose bound"
    assert (gap(0.6, "total_time", None), gap(0.01, "cost", 80)) == ("60%", "1%")
    assert display.standing(90, 30, 2 / 3, 2, "cost", routes=True) == "best cost 90, 2 unassigned"


def test_a_column_has_the_decimals_that_its_figures_need():
    columns = ([], [12, 40], [0.1 + 0.2, 2], [1 / 3], [9.8e-8, 1])
    assert [places_for(column) for column in columns] == [0, 0, 1, 3, 9]


def test_it_is_light_to_import():
    probe = "import sys, tripfold.display; print(*{'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", probe], capture_output=True, check=True).stdout == b"\n"
