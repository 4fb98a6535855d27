"""The examples of docs/routes.md."""

import re

from tests.routing.problems import counted
from tests.support.processes import ROOT
from tripfold import read_problem, write_plan

PAGE = (ROOT / "docs" / "routes.md").read_text()


def test_the_example_carries_everything_and_its_sheets_are_in_stop_order(monkeypatch, tmp_path):
    monkeypatch.chdir(ROOT)
    [code] = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    exec(code.replace("time_limit=2", "max_iterations=1"), names := {})
    problem, plan = names["problem"], names["plan"]
    assert (plan.unassigned, plan.warnings) == ([], [])
    write_plan(plan, problem, tmp_path / "sheets.html")
    sheets = (tmp_path / "sheets.html").read_text()
    longest = max(plan.trips, key=lambda trip: len(trip.stops))
    assert re.match("".join(f"(?>.*?{stop.location})" for stop in longest.stops), sheets, re.DOTALL)


def test_the_matrix_gives_the_legs(tmp_path):
    orders, matrix = re.findall(r"```csv\n(.*?)```", PAGE, re.DOTALL)
    (tmp_path / "orders.csv").write_text(orders)
    (tmp_path / "matrix.csv").write_text(matrix)
    problem = read_problem(
        tmp_path / "orders.csv", matrix=tmp_path / "matrix.csv", depot="depot", weight=99, size=9
    )
    assert counted(problem).total_time == 24 + 8 + 25
