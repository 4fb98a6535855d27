import threading

import pytest

from benchmarks.generate import sample
from tests.paper.plain import PAPER
from tripfold.model.errors import InputError
from tripfold.planning.compare import compare

FOUR = ("fes", "pfes", "sa", "bdp")


def totals(rows):
    return {row.algorithm: row.total_time for row in rows}


def test_both_tables_of_the_papers_example():
    found = compare(PAPER, equal_time=5)
    expected = {"fes": 240, "pfes": 200, "sa": 200, "bdp": 200, "auto": 200}
    assert totals(found.to_end) == totals(found.at_equal_time) == expected
    assert (found.packages, found.lower_bound, found.refused) == (5, 200, {})
    assert found.to_end[0].gap == pytest.approx(1 / 6)
    assert found.to_end[1].vs_fes == pytest.approx(-1 / 6)


def test_a_run_longer_than_the_equal_time_is_repeated_with_it():
    steps = []
    problem = sample("pallets", 200).to_problem()
    found = compare(problem, algorithms=("bdp",), equal_time=0, progress=lambda *step: steps.append(step))
    assert steps == [(1, "bdp"), (2, "bdp")]
    assert found.at_equal_time[0].stop_reason == "time_limit"
    assert found.at_equal_time[0].total_time > found.to_end[0].total_time


def test_the_equal_time_is_what_pfes_took():
    found = compare(sample("pallets", 2000).to_problem(), algorithms=("pfes",), time_limit=600)
    assert found.equal_time == max(0.1, found.to_end[0].seconds)


def test_algorithms_that_would_ignore_a_rule_are_named_with_the_cause():
    found = compare(
        PAPER | {"packages": [package | {"due": 999} for package in PAPER["packages"]]}, time_limit=0
    )
    assert tuple(found.refused) == FOUR
    assert all("due" in why for why in found.refused.values())
    assert [(row.algorithm, row.vs_fes) for row in found.to_end] == [("auto", None)]


def test_no_packages():
    assert totals(compare(PAPER | {"packages": []}, algorithms=FOUR).to_end) == dict.fromkeys(FOUR, 0)


def test_stop_leaves_out_the_remaining_runs():
    stop = threading.Event()
    found = compare(PAPER, stop=stop, progress=lambda table, name: name == "pfes" and stop.set())
    assert list(totals(found.to_end)) == ["fes", "pfes"]


@pytest.mark.parametrize(
    "bad", [{"equal_time": -1}, {"time_limit": -1}, {"algorithm": "fes"}, {"algorithms": ("x",)}, {"sed": 1}]
)
def test_bad_options_are_refused(bad):
    with pytest.raises(InputError):
        compare(PAPER, **bad)
