"""Applies the options that change a problem once it is read, such as --days and --allow-late."""

from collections.abc import Sequence

from tripfold.files.assembly import changeovers
from tripfold.files.assembly.vehicles import option_amount
from tripfold.files.options import ReadOptions
from tripfold.files.report import Notes
from tripfold.model import shortcuts
from tripfold.model.problem import Problem
from tripfold.model.table import PackageTable

# Options that describe the fleet or the roads, which new orders take from the plan that they join.
OF_THE_PLAN = ("days", "fewest_vehicles", "depot", "routes", "speed", "detour", "osrm")


def apply_wishes(
    problem: Problem, options: ReadOptions, notes: Notes, groups: Sequence[str | None] = ()
) -> Problem:
    """`groups` are those of an earlier plan, which the problem's own groups may change from and to."""
    if options.days:
        if options.days > 1 and all(v.working_hours[-1][1] == float("inf") for v in problem.vehicles):
            notes.refuse_option("days", "repeats the shifts, and no vehicle has one with an end")
        problem = shortcuts.repeat_shifts(problem, options.days)
    if options.changeover_time is not None or options.changeover_cost is not None:
        problem = _with_changeovers(problem, options, notes, groups)
    if options.split_oversize:
        problem = shortcuts.split_oversize(problem)
    if options.allow_late:
        problem = shortcuts.allow_late(problem)
    return shortcuts.fewest_vehicles(problem) if options.fewest_vehicles else problem


def _with_changeovers(
    problem: Problem, options: ReadOptions, notes: Notes, earlier: Sequence[str | None]
) -> Problem:
    time = option_amount("changeover-time", options.changeover_time or 0, changeovers.TIME, options, notes)
    cost = option_amount("changeover-cost", options.changeover_cost or 0, changeovers.COST, options, notes)
    groups = list(dict.fromkeys((*earlier, *problem.table.group.values())))
    if len(problem.table) and not any(groups):
        notes.suspect(
            "has no groups, so there is no changeover; name their column with --column group=HEADER"
        )
    # Only the groups matter here, so a package of each stands in for the orders.
    one_each = PackageTable.of([str(n) for n in range(len(groups))], group=groups)
    vehicles = tuple(vehicle.model_copy(update={"cost_per_km": 0}) for vehicle in problem.vehicles)
    bare = problem.replace(validate=False, table=one_each, vehicles=vehicles, roads=None)
    changed = problem.replace(changeovers=shortcuts.changeovers_between_groups(bare, time, cost).changeovers)
    priced = cost and problem.objective == "total_time" and not options.objective and not problem.has_costs
    return changed.replace(objective="cost") if priced and not earlier else changed
