"""The default algorithm, which chooses its method by the shape of the problem."""

from tripfold.solvers.fleet.planner import FleetSearch


class Auto(FleetSearch):
    pass
