"""Tables and a convergence plot from the runs of `side_by_side`."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import fmean

from benchmarks.side_by_side.runs import NAMES, Case, Run

Cell = Callable[[list[Run]], str]


class Report:
    """For runs of one time limit. A problem's bound is the best that any of `known` proved."""

    def __init__(self, runs: list[Run], known: list[Run]) -> None:
        self.runs = runs
        self.algorithms = [name for name in NAMES if any(run.algorithm == name for run in runs)]
        self._bounds: dict[tuple[str, str], float] = defaultdict(float)
        for run in known:
            if not run.left:
                key = run.case.group, run.case.name
                self._bounds[key] = max(self._bounds[key], run.bound)

    def above(self, case: Case, objective: float) -> float:
        """Percent above the best bound."""
        bound = self._bounds[case.group, case.name]
        return 100 * (objective / bound - 1) if bound else 0.0

    def _mean_above(self, runs: list[Run]) -> str:
        if left := sum(run.left for run in runs):
            return f"{left} left"
        mark = "" if all(run.own_plan for run in runs) else "*"
        return f"{fmean(self.above(run.case, run.objective) for run in runs):.2f}{mark}"

    def _cells(self, runs: list[Run], cell: Cell) -> list[str]:
        """An algorithm gets a figure only if it ran on all these cases, so that means are comparable."""
        cases = len({run.case for run in runs})
        columns = ([run for run in runs if run.algorithm == name] for name in self.algorithms)
        return [cell(column) if len(column) == cases else "-" for column in columns]

    def _table(self, cell: Cell, mean: bool) -> Iterator[str]:
        rows: dict[tuple[str, int], list[Run]] = defaultdict(list)
        for run in self.runs:
            rows[run.case.group, run.case.packages].append(run)
        groups = list(dict.fromkeys(group for group, _ in rows))
        yield f"| problems | packages | runs | {' | '.join(NAMES[name] for name in self.algorithms)} |"
        yield "|---|--:|--:|" + "--:|" * len(self.algorithms)
        for group, packages in sorted(rows, key=lambda row: (groups.index(row[0]), row[1])):
            runs = rows[group, packages]
            cells = " | ".join(self._cells(runs, cell))
            yield f"| {group} | {packages:,} | {len({run.case for run in runs})} | {cells} |"
        if mean:
            cells = " | ".join(self._cells(self.runs, cell))
            yield f"| **mean** | | {len({run.case for run in self.runs})} | {cells} |"

    def _duels(self) -> Iterator[str]:
        auto = {run.case: (run.left, run.objective) for run in self.runs if run.algorithm == "auto"}
        yield "| auto against | better | equal | worse |\n|---|--:|--:|--:|"
        for name in (name for name in self.algorithms if name != "auto"):
            rivals = [run for run in self.runs if run.algorithm == name and run.case in auto]
            better = sum(auto[run.case] < (run.left, run.objective) for run in rivals)
            worse = sum(auto[run.case] > (run.left, run.objective) for run in rivals)
            yield f"| {NAMES[name]} | {better} | {len(rivals) - better - worse} | {worse} |"

    def markdown(self) -> str:
        def total(runs: list[Run]) -> str:
            return f"{fmean(run.objective for run in runs):,.0f} ({fmean(run.seconds for run in runs):.2f})"

        limit = f"at most {self.runs[0].case.time_limit:g} s each"
        lines = [f"Percent above the best proved bound, {limit}:", "", *self._table(self._mean_above, True)]
        if not all(run.own_plan for run in self.runs):
            lines += ["", "\\* In at least one run CP-SAT found no plan, and its hint, the FES plan, counts."]
        lines += [
            "",
            f"Mean minutes of the plan (and seconds taken), {limit}:",
            "",
            *self._table(total, False),
        ]
        if "auto" in self.algorithms and len(self.algorithms) > 1:
            lines += ["", *self._duels()]
        return "\n".join(lines)

    def plot(self, path: Path, packages: int) -> None:
        """Each algorithm's mean best plan over time, for each group at the size nearest to `packages`."""
        from matplotlib.figure import Figure

        groups = list(dict.fromkeys(run.case.group for run in self.runs))
        columns = min(2, len(groups))
        rows = -(-len(groups) // columns)
        figure = Figure(figsize=(5 * columns, 3.2 * rows + 0.5), layout="constrained")
        lines = {}
        for number, group in enumerate(groups, 1):
            runs = [run for run in self.runs if run.case.group == group and not run.left]
            size = min((run.case.packages for run in runs), key=lambda n: abs(n - packages), default=packages)
            axes = figure.add_subplot(rows, columns, number)
            for colour, name in enumerate(NAMES):
                if chosen := [run for run in runs if (run.algorithm, run.case.packages) == (name, size)]:
                    style = {"color": f"C{colour}", "linestyle": "--" if name in ("fes", "cp_sat") else "-"}
                    [lines[NAMES[name]]] = axes.step(*self._curve(chosen), where="post", **style)
            ends = [self.above(run.case, run.objective) for run in runs if run.case.packages == size]
            axes.set(
                title=f"{group}, {size:,} packages",
                xscale="log",
                xlabel="seconds",
                ylabel="% above the bound",
            )
            axes.set(xlim=(0.005, self.runs[0].case.time_limit), ylim=(0, 1.25 * max([0.1, *ends])))
            axes.grid(alpha=0.3)
        figure.legend(lines.values(), lines, loc="outside upper center", ncols=len(NAMES), frameon=False)
        figure.savefig(path, dpi=110)

    def _curve(self, runs: list[Run]) -> tuple[list[float], list[float]]:
        def best(run: Run, moment: float) -> float:
            return self.above(run.case, min(objective for at, objective in run.trace if at <= moment))

        first = max(run.trace[0][0] for run in runs)
        moments = {at for run in runs for at, _ in run.trace} | {runs[0].case.time_limit}
        ordered = sorted({max(first, moment, 1e-3) for moment in moments})
        return ordered, [fmean(best(run, moment) for run in runs) for moment in ordered]
