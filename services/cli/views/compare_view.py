"""The two tables of `compare`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType

from services.cli.views import terminal
from services.cli.views.terminal import Cell, text
from tripfold import display
from tripfold.display.objectives import LOOSE, OBJECTIVES

if TYPE_CHECKING:
    from tripfold.model.problem import Problem
    from tripfold.planning.compare import Comparison, Row


def show(found: Comparison, problem: Problem) -> None:
    floor = OBJECTIVES[problem.objective].no_better.lower()
    bound = display.bound(found.lower_bound, problem.objective, problem.day)
    terminal.show(
        _table("Each to its end, or to the time limit", found.to_end, problem),
        _table(f"All given {display.elapsed(found.equal_time)}", found.at_equal_time, problem),
        text(f"{display.counted(found.packages, 'package')}; {floor} {bound}."),
    )


def _table(title: str, rows: Sequence[Row], problem: Problem) -> RenderableType:
    name = problem.objective

    def score(row: Row) -> tuple[int, float]:
        return row.unassigned, getattr(row, name)

    def figure(value: float) -> str:
        return display.clock(value, problem.day) if name == "makespan" else display.fixed(value, 2)

    def gap(share: float) -> str:
        loose = display.is_loose(share, name, routes=problem.roads is not None)
        return LOOSE if loose else display.percent(share)

    best = min(map(score, rows), default=None)
    cells: list[list[Cell]] = [
        [
            text(row.algorithm, "cyan"),
            text(figure(score(row)[1]), "bold green" if score(row) == best else ""),
            "-" if row.vs_fes is None else f"{row.vs_fes:+.2%}",
            gap(row.gap),
            f"{row.trips:,}",
            f"{row.seconds:.3f}",
            f"{row.stop_reason}" + (f", {row.unassigned:,} unassigned" if row.unassigned else ""),
        ]
        for row in rows
    ]
    headers = ["Algorithm", f">{OBJECTIVES[name].label}", ">vs FES", ">Gap", ">Trips", ">Seconds", "Ended~"]
    return Group(text(title, "bold"), terminal.table(headers, cells))
